NAME demo
OBJSENSE
 MAX
OBJNAME cost
ROWS
 N cost
 G low
 L high
 E same
COLUMNS
 m 'MARKER' 'INTEND'
 x cost 1.5 low 2
 y high 1D1 same -1 $ remark
RHS
 b cost 3 low 1
 high 1e30
RANGES
 r same -2
BOUNDS
 UP s x -4
 FR s y
 MI x
 FX s y 1
QMATRIX
 x x 2
 x y 1
ENDATA
