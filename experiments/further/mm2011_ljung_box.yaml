# Mahdi and McLeod (2011): the power of the Ljung–Box test when an AR(1) is fitted to an MA(1).
title: Power of Ljung–Box tests of an AR(1) that is fitted to an MA(1)

dgp: {name: ma1, theta: 0.5}

statistic: {name: portmanteau, of: "y ~ y[t-1]"}
methods:
  - {name: chi2, label: '$\chi^2$'}
  - {name: monte_carlo, label: Monte Carlo test, resampler: parametric}

grid:
  T: 100
  lags: [10, 20]
replications: 20000
B: 100

table: {rows: [lags], columns: [method]}
