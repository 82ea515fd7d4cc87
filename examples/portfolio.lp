\ The mix of two assets with the smallest variance. Quadratic terms go in brackets, followed by / 2.
Minimize
 variance: [ 4 bonds ^ 2 + 4 bonds * shares + 8 shares ^ 2 ] / 2
Subject To
 budget: bonds + shares = 1
End
