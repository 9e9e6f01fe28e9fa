# Long memory at a cycle: (1 − L)^d (1 − 2 cos ω L + L²)^d_cycle uₜ is ARMA.
name: garma
d: 0                   # memory at frequency zero
d_cycle: 0.3           # and at the cycle
omega: pi / 2          # a cycle has 2π/ω periods
