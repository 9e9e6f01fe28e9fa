# Do intervals for impulse responses keep their coverage as the horizon grows?
# In the manner of Kilian (1999).
title: Coverage of 95% intervals for impulse responses

dgp: ar1
statistic:
  name: impulse_response
  order: 1
  horizon: h
  orthogonal: false  # a shock of one unit
  variance: classical
  truth: rho^h

methods:
  - {name: delta, label: Delta method, reference: normal}
  - {name: percentile, label: Percentile bootstrap, resampler: efron, type: percentile}
  - {name: percentile_t, label: 'Percentile-$t$ bootstrap', resampler: efron}
tail: equal_tailed

grid:
  T: 100
  rho: [0.7, 0.9]
  h: {from: 1, to: 8, by: 1}
measures: [coverage]
replications: 4000
B: 199

plot: {x: h, panels: rho, xlabel: 'Horizon $h$'}
