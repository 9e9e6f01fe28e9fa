# uₜ = ρuₜ₋₁ + εₜ
name: ar1
rho: 0.5               # 1 or more needs start: zero
mean: 0
unit_variance: false   # true scales εₜ by √(1 − ρ²)
start: stationary      # or zero, zero_first
innovations: normal    # or t, chi2, or any scalar DGP
