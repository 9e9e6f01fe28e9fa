# uₜ = εₜ + θεₜ₋₁
name: arma
parameters: {theta: 0.5}
ma: [theta]
