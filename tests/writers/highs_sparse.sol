Model status
Optimal

# Primal solution values
Feasible
Objective 31.5893333333333
# Columns -14 sparse
low 2 1
neglow -3 2
up 4 3
box -2 4
negbox -1 5
fix 2.5 6
fr -4 7
below -6 8
belowneg -2 9
belowzero -1.25 10
a 1 11
b 9 12
c -1.6666666666667 13
costonly 6 15
