# Should an impulse response come from a local projection, or from a VAR that is a little wrong?
# In the manner of Li, Plagborg-Møller and Wolf (2024).
title: Local projections against a VAR

dgp:
  name: equations
  model: y[t] = 0.7 * y[t-1] + x[t] + 0.3 * x[t-4] + e[t]  # a short VAR misses the echo of x
  shocks: [x, e]
  observe: x, y
  burn_in: 50

statistic:
  name: impulse_response
  impulse: x
  response: y
  horizon: h
  variance: hc1
  truth: &response 0.7^h + 0.3 * (h >= 4) * 0.7^(h - 4)
methods:
  - name: projection
    label: Local projection
    reference: normal
    statistic: {name: ols, formula: "y[t+h] ~ x + x[t-1] + y[t-1]", variance: hc1, truth: *response}
  - {name: var1, label: VAR(1), reference: normal, order: 1}
  - {name: var4, label: VAR(4), reference: normal, order: 4}

grid:
  T: 200
  h: {from: 0, to: 12, by: 1}
measures: [bias, rmse, coverage]
replications: 5000

plot: {x: h, panels: measure, columns: 3, xlabel: 'Horizon $h$'}
