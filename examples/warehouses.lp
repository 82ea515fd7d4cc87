\ Choose which warehouses to open, and how to supply four shops from them. The open_* variables are binary.
Minimize
 cost: 400 open_north + 350 open_east + 500 open_south
   + 2 north_a + 4 north_b + 7 north_c + 6 north_d
   + 5 east_a + 3 east_b + 4 east_c + 8 east_d
   + 7 south_a + 6 south_b + 3 south_c + 2 south_d
Subject To
 shop_a: north_a + east_a + south_a = 30
 shop_b: north_b + east_b + south_b = 25
 shop_c: north_c + east_c + south_c = 40
 shop_d: north_d + east_d + south_d = 35
 north: north_a + north_b + north_c + north_d - 90 open_north <= 0
 east: east_a + east_b + east_c + east_d - 70 open_east <= 0
 south: south_a + south_b + south_c + south_d - 110 open_south <= 0
Binary
 open_north open_east open_south
End
