*<meta creator='lp_solve v5.5'>
*<meta rows=7>
*<meta columns=16>
*<meta equalities=1>
*<meta integers=0>
*<meta origsense='MAX'>
*
NAME                  
OBJSENSE
 MAX
ROWS
 N  R0      
 G  r0      
 G  r1      
 G  r2      
 G  r3      
 G  r4      
 E  r5      
 L  r6      
COLUMNS
    vplain0   R0        -1.000000000   r0        1.0000000000
    vplain0   r1        0.5000000000   r3        0.2500000000
    vplain0   r4        1.0000000000   r6        1.0000000000
    vlow1     R0        -1.000000000   r5        1.0000000000
    vlow1     r6        1.0000000000
    vneglow2  R0        -1.000000000   r6        1.0000000000
    vup3      R0        1.0000000000   r6        1.0000000000
    vbox4     R0        -1.000000000   r6        1.0000000000
    vnegbox5  R0        1.0000000000   r6        1.0000000000
    vfix6     R0        -1.000000000   r6        1.0000000000
    vfr7      R0        -1.000000000   r0        1.0000000000
    vbelow8   R0        -1.000000000   r1        1.0000000000
    vbelowne9  R0        1.0000000000   r6        1.0000000000
    vbelowze10  R0        -1.000000000   r2        1.0000000000
    va11      R0        -1.000000000   r3        1.0000000000
    vb12      R0        1.0000000000   r4        1.0000000000
    vc13      R0        -2.000000000   r5        3.0000000000
    vcostonl15  R0        0.0010000000
RHS
    RHS       R0        -7.500000000   r0        -4.000000000
    RHS       r1        -6.000000000   r2        -1.250000000
    RHS       r3        1.0000000000   r4        -2.000000000
    RHS       r5        -3.000000000   r6        100.00000000
RANGES
    RGS       r3        7.0000000000   r4        11.000000000
BOUNDS
 LO BND       vlow1     2.0000000000
 LO BND       vneglow2  -3.000000000
 UP BND       vup3      4.0000000000
 LO BND       vbox4     -2.000000000
 UP BND       vbox4     5.0000000000
 LO BND       vnegbox5  -7.000000000
 UP BND       vnegbox5  -1.000000000
 FX BND       vfix6     2.5000000000
 FR BND       vfr7    
 MI BND       vbelow8 
 UP BND       vbelow8   3.0000000000
 MI BND       vbelowne9
 UP BND       vbelowne9  -2.000000000
 MI BND       vbelowze10
 UP BND       vbelowze10  0.0000000000
 FR BND       vc13    
 UP BND       vunused14  4.0000000000
 UP BND       vcostonl15  6.0000000000
ENDATA
