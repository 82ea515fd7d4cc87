\ Minimise a job's duration, with times in nanoseconds since 1970. Floating-point numbers this large are 256 apart.
Minimize
 duration: finish - start
Subject To
 work: finish - start >= 100
Bounds
 start >= 1.7e18
End
