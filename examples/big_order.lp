\ The model of bakery.lp with an order that the bakery cannot fill, which makes the model infeasible.
Maximize
 profit: 24 bread + 31 croissants + 45 cakes
Subject To
 flour:  6 bread + 4 croissants + 3 cakes <= 220
 butter: 0.5 bread + 3 croissants + 2 cakes <= 70
 oven:   0.5 bread + 0.25 croissants + cakes <= 28
 order:  croissants + cakes >= 35
Bounds
 bread >= 10
 cakes <= 20
End
