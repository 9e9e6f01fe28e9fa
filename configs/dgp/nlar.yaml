# The nonlinear autoregression xₜ = ρ sin(xₜ₋₁) + σεₜ.
name: nlar
rho: 0.6               # any value is stationary
sigma: 1
burn_in: 50            # values dropped after the start at zero
