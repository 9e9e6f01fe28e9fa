# The exponential autoregression xₜ = (ρ − dip·exp(−decay·x²ₜ₋₁))xₜ₋₁ + σεₜ.
name: expar
rho: 0.8               # the coefficient far from zero
dip: 1.1               # how much lower it is at zero
decay: 50              # how fast the dip fades
sigma: 0.1
