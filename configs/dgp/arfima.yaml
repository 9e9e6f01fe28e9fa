# Long memory: (1 − L)^d uₜ is ARMA.
name: arfima
d: 0.3                 # ½ or more needs start: zero
ar: []
ma: []
start: stationary
