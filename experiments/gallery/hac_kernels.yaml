# Does the choice of kernel matter for a HAC standard error, and does prewhitening help?
# In the manner of Andrews (1991), and of Andrews and Monahan (1992).
title: Bias, MSE and coverage of kernel variance estimators

dgp:
  name: regression
  count: 4
  regressors: {name: ar1, unit_variance: true}
  errors: {name: ar1, unit_variance: true}

statistic: {coefficient: 1, M: andrews, adjust: true}
methods:
  - {name: bartlett, label: Bartlett, kernel: bartlett, reference: normal}
  - {name: parzen, label: Parzen, kernel: parzen, reference: normal}
  - {name: qs, label: Quadratic spectral (QS), kernel: qs, reference: normal}
  - {name: prewhitened, label: Prewhitened QS, kernel: qs, prewhiten: bounded, reference: normal}

grid:
  T: 128
  rho: [0, 0.3, 0.5, 0.7, 0.8]
  # Bias and MSE judge the variance estimate; coverage judges the slope's interval.
  statistic: [coefficient_variance, coefficient_variance, ols]
  criterion: [bias, mse, coverage]
paired: [statistic, criterion]
measures: [criterion]
replications: 10000

plot: {x: rho, share_y: false}
table: {rows: [measure, rho]}
