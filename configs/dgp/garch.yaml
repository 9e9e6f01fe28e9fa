# uₜ = σₜεₜ, with σₜ² = omega + arch·u²ₜ₋₁ + garch·σ²ₜ₋₁
name: garch
omega: 0.1
arch: 0.1
garch: 0.8             # arch + garch must be below 1
innovations: normal    # or t, chi2
