Optimal - objective value -16.58933333
      0 plain                   0                    0.25
      1 low                     2              0.33333333
      2 neglow                 -3                       1
      3 up                      4                      -1
      4 box                    -2                       1
      5 negbox                 -1                      -1
      6 fix                   2.5                       1
      7 fr                     -4                       0
      8 below                  -6                       0
      9 belowneg               -2                      -1
     10 belowzero           -1.25                       0
     11 a                       1                       0
     12 b                       9                       0
     13 c              -1.6666667                       0
     14 unused                  0                       0
     15 costonly                6                  -0.001
