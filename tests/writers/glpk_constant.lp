\* Problem: glpk *\

Maximize
 o: + 0.001 x(xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx) - 2 x_2 + x(end)
 - x(a.b) - x_5 + x('x(a)') - x(st) - x(free) - x('a_b') + x(inf)
 - x('2nd') + x(e1) - x_13 - x(x_t~1) - x('x(1,2)')
\* constant term = 7.5 *\

Subject To
 r0: + x(free) + x('x(1,2)') >= -4
 r1: + x(st) + 0.5 x('x(1,2)') >= -6
 r2: + x_5 >= -1.25
 r3: + x(a.b) + 0.25 x('x(1,2)') - ~r_5 = 1
 r4: + x(end) + x('x(1,2)') - ~r_6 = -2
 r5: + 3 x_2 + x(x_t~1) = -3
 r6: + x('x(a)') + x('a_b') + x(inf) + x('2nd') + x(e1) + x_13
 + x(x_t~1) + x('x(1,2)') <= 100

Bounds
 0 <= ~r_5 <= 7
 0 <= ~r_6 <= 11
 0 <= x(xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx) <= 6
 -99 <= x_2 <= 99
 0 <= x(end) <= 99
 0 <= x(a.b) <= 99
 -99 <= x_5 <= 0
 -99 <= x('x(a)') <= -2
 -99 <= x(st) <= 3
 -99 <= x(free) <= 99
 x('a_b') = 2.5
 -7 <= x(inf) <= -1
 -2 <= x('2nd') <= 5
 0 <= x(e1) <= 4
 -3 <= x_13 <= 99
 2 <= x(x_t~1) <= 99
 0 <= x('x(1,2)') <= 99

End
