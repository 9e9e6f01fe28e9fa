# x does not help to forecast y. Does a test of Granger causality agree when both are persistent?
# In the manner of Toda and Yamamoto (1995), whose extra lag is the second method.
title: Size of tests of Granger causality

dgp:
  name: equations
  model: |
    y[t] = rho * y[t-1] + u[t]
    x[t] = rho * x[t-1] + v[t]
  shocks: [u, v]
  observe: y, x

statistic:
  name: ols
  formula: y ~ y[t-1:t-2] + x[t-1:t-2]
  coefficient: x[t-1:t-2]
  variance: classical
  truth: 0
methods:
  - {name: f_test, label: '$F$ test', reference: t}
  - {name: extra_lag, label: One untested lag, reference: t, formula: "y ~ y[t-1:t-3] + x[t-1:t-3]"}
  - name: bootstrap
    label: VAR bootstrap under the null
    resampler: efron
    resample: {name: var, order: 2}
    impose_null: true

grid:
  T: [50, 200]
  rho: [0.5, 0.7, 0.8, 0.9, 0.95, 1]
replications: 5000
B: 199

plot: {x: rho, panels: T, xlabel: 'Root $\rho$ of both series'}
