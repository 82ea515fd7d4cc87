\ The shortest job, with times in nanoseconds since 1970. Numbers this large lie 256 apart.
Minimize
 duration: finish - start
Subject To
 work: finish - start >= 100
Bounds
 start >= 1.7e18
End
