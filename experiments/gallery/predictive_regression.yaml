# A persistent predictor has no power to forecast returns. Why does least squares find some?
# In the manner of Stambaugh (1999). The bias is near -corr * (1 + 3 * rho) / T.
title: Bias of the slope and size of its one-sided $t$ test in a predictive regression

dgp:
  name: equations
  model: |
    x[t] = rho * x[t-1] + v[t]
    y[t] = beta * x[t-1] + u[t]
  shocks: [u, v]
  correlation: corr
  observe: y[t] ~ x[t-1]
  burn_in: 300
  beta: 0
  truth: [0, beta]

statistic: {name: ols, variance: classical}
methods: [t]
tail: right  # the alternative is beta > 0

grid:
  T: 100
  rho: [0.5, 0.7, 0.8, 0.9, 0.95, 0.99]
  corr: [0, -0.5, -0.95]
measures: [bias, rejection]
replications: 10000

labels: {corr: Correlation}
plot: {x: rho, lines: corr, xlabel: 'Persistence $\rho$ of the predictor'}
table: {rows: [measure, rho], columns: [corr]}
