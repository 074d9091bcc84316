NAME          two words
ROWS
 N  cost
 L  row 1
COLUMNS
    x 1       cost               1.0   row 1              2.0
    x 2       row 1              1.0
RHS
              row 1              4.0
BOUNDS
 LO bound 1   x 1               -1.0
QUADOBJ
    x 1       x 2                0.5
ENDATA
