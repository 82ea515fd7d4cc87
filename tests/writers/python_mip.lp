\Problem name: 

Minimize
OBJROW: plain + low + neglow - up + box - negbox + fix + fr + below - belowneg
 + belowzero + a - b + 2 c -0.00100 costonly
Subject To
ge:  plain + fr >= -4
ge2:  0.50000 plain + below >= -6
ge3:  belowzero >= -1.25000
ra:  0.25000 plain + a >= 1
rau:  0.25000 plain + a <= 8
rb:  plain + b >= -2
rbu:  plain + b <= 9
eq:  low + 3 c = -3
le:  plain + low + neglow + up + box + negbox + fix + belowneg <= 100
Bounds
 2 <= low
 -3 <= neglow
 0 <= up <= 4
 -2 <= box <= 5
 -7 <= negbox <= -1
 2.50000 <= fix <= 2.50000
 fr Free
below <= 3
 below Free
belowneg <= -2
 belowneg Free
belowzero <= 0
 belowzero Free
 c Free
 0 <= unused <= 4
 0 <= costonly <= 6
End
