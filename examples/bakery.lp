\ A bakery's plan for one day: how many trays of each product should it bake to maximise profit?
Maximize
 profit: 24 bread + 31 croissants + 45 cakes
Subject To
 flour:  6 bread + 4 croissants + 3 cakes <= 220
 butter: 0.5 bread + 3 croissants + 2 cakes <= 70
 oven:   0.5 bread + 0.25 croissants + cakes <= 28
Bounds
 bread >= 10
 cakes <= 20
End
