# uₜ = εₜ + θ₁εₜ₋₁ + θ₂εₜ₋₂
name: arma
parameters: {theta1: 0.5, theta2: 0.25}
ma: [theta1, theta2]
