Model status
Optimal

# Primal solution values
Feasible
Objective 31.5893333333333
# Columns 16
plain 0
low 2
neglow -3
up 4
box -2
negbox -1
fix 2.5
fr -4
below -6
belowneg -2
belowzero -1.25
a 1
b 9
c -1.6666666666667
unused 0
costonly 6
# Rows 7
ge -4
ge2 -6
ge3 -1.25
ra 1
rb 9
eq -3
le 0.5

# Dual solution values
Feasible
# Columns 16
plain -0.25
low -0.3333333333333
neglow -1
up 1
box -1
negbox 1
fix -1
fr 0
below 0
belowneg 1
belowzero 0
a 0
b 0
c 0
unused 0
costonly 0.001
# Rows 7
ge -1
ge2 -1
ge3 -1
ra -1
rb 1
eq -0.6666666666667
le 0

# Basis
HiGHS_basis_file v2
Valid
# Columns 16
plain 0
low 0
neglow 0
up 2
box 0
negbox 2
fix 2
fr 1
below 1
belowneg 2
belowzero 1
a 1
b 1
c 1
unused 0
costonly 2
# Rows 7
ge 0
ge2 0
ge3 0
ra 0
rb 2
eq 0
le 1
