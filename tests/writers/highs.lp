\ File written by HiGHS .lp file handler
max
 obj: -1 plain -1 low -1 neglow +1 up -1 box +1 negbox -1 fix -1 fr -1 below +1 belowneg -1 belowzero -1 a +1 b -2 c +0.001 costonly  +7.5
st
 ge: +1 plain +1 fr >= -4
 ge2: +0.5 plain +1 below >= -6
 ge3: +1 belowzero >= -1.25
 ralo: +0.25 plain +1 a >= +1
 raup: +0.25 plain +1 a <= +8
 rblo: +1 plain +1 b >= -2
 rbup: +1 plain +1 b <= +9
 eq: +1 low +3 c = -3
 le: +1 plain +1 low +1 neglow +1 up +1 box +1 negbox +1 fix +1 belowneg <= +100
bounds
 2 <= low
 -3 <= neglow
 up <= 4
 -2 <= box <= 5
 -7 <= negbox <= -1
 fix = 2.5
 fr free
 -inf <= below <= 3
 -inf <= belowneg <= -2
 -inf <= belowzero <= 0
 c free
 unused <= 4
 costonly <= 6
end
