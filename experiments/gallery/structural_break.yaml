# A mean may have shifted at an unknown date. What does the search for that date do to a test?
# In the manner of Andrews (1993).
title: Size and power of tests for a break in the mean

dgp:
  name: equations
  model: y[t] = shift / sqrt(T) * (t > T / 2) + e[t]
  shocks: [e]
  observe: y

statistic:
  name: sup
  statistic: {name: ols, formula: y ~ (t > k), variance: classical}
  over: {k: {from: 0.15 * T, to: 0.85 * T}}
methods:
  - {name: naive, label: '$\chi^2$, as if the date were known', reference: {name: chi2, df: 1}}
  - {name: andrews, label: Andrews’ critical value, reference: {name: critical_value, value: 8.68}}
  - {name: simulated, label: Simulated critical value, under: {shift: 0}, draws: 20000}

grid:
  T: [30, 120]
  shift: {from: 0, to: 10, by: 2}
replications: 5000

plot: {x: shift, panels: T, reference: [0.05], xlabel: 'Shift in the mean, times $\sqrt{T}$'}
