# omega-lp solution, version 1
# Status = optimal
# Objective value = 35.99999990756373
chairs 1.9999999948646885
tables 5.999999984593934
