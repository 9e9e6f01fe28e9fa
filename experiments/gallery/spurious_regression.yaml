# Two series have nothing to do with each other. How often does a regression say that they have?
# In the manner of Granger and Newbold (1974).
title: Size of tests of a slope between independent series

dgp:
  name: equations
  model: |
    y[t] = rho * y[t-1] + u[t]
    x[t] = rho * x[t-1] + v[t]
  shocks: [u, v]
  observe: y, x

statistic: {name: ols, formula: y ~ x, variance: classical, truth: 0}
methods:
  - {name: levels, label: Levels, reference: t}
  - {name: hac, label: 'Levels, HAC, fixed-$b$', reference: fixed_b, variance: hac, M: T / 2}
  - {name: lags, label: Levels and a lag of each, reference: t, formula: "y ~ x + x[t-1] + y[t-1]"}

grid:
  T: [25, 50, 100, 200, 400, 800]
  rho: [0.9, 1]
replications: 10000

plot: {x: T, xscale: log, panels: rho}
