# Andrews' (1991) regression: four regressors and the errors are AR(1) with one ρ and unit variance.
name: regression
parameters: {rho: 0.5}
count: 4
regressors: {name: ar1, unit_variance: true, start: zero}
errors: {name: ar1, unit_variance: true, start: zero}
