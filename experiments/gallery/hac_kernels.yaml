# How well does a kernel estimate a slope's variance, and does it matter which kernel?
# In the manner of Andrews (1991).
title: Bias, MSE and coverage of kernel variance estimators

dgp:
  name: regression
  count: 4
  regressors: {name: ar1, unit_variance: true}
  errors: {name: ar1, unit_variance: true}

methods:
  - name: variance
    label: 'Variance of $\sqrt{T}\hat\beta$'
    statistic: {name: coefficient_variance, adjust: true}
    measures: [bias, mse]
  - name: interval
    label: '95% interval for $\beta$'
    statistic: {name: ols, adjust: true}
    reference: normal
    measures: [coverage]

grid:
  T: 128
  rho: {from: 0, to: 0.8, by: 0.1}
  # With M = 1 no lag has weight, which is White's variance.
  estimator: [Bartlett, Parzen, Quadratic spectral, White (no lags)]
  kernel: [bartlett, parzen, qs, bartlett]
  M: [andrews, andrews, andrews, 1]
paired: [estimator, kernel, M]
replications: 5000

plot: {x: rho, lines: estimator, panels: [measure, method]}
table: {rows: [method, measure, rho], columns: [estimator]}
