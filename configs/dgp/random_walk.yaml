# yₜ = yₜ₋₁ + uₜ, from y₀ = 0.
name: random_walk
steps: iid             # any scalar DGP; its mean is the drift
