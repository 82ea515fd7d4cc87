* Problem:    c
* Class:      LP
* Rows:       1
* Columns:    1
* Non-zeros:  1
* Format:     Free MPS
*
NAME c
ROWS
 N R0000000
 G r
COLUMNS
 x R0000000 2 r 1
RHS
 RHS1 R0000000 7.5 r 3
ENDATA
