# The gallery's study as it was first released. Users' files that extend it may need this form.
# The statistic is a function in impulse_responses.py. Its estimate has a component for each h.
title: Coverage of 95% intervals for impulse responses

dgp: ar1
statistic: {_target_: impulse_responses.ar1_responses, truth: rho^h}

methods:
  - {name: delta, label: Delta method, reference: normal}
  - {name: percentile, label: Percentile bootstrap, resampler: sieve, order: 1, type: percentile}
  - {name: percentile_t, label: 'Percentile-$t$ bootstrap', resampler: sieve, order: 1}
tail: equal_tailed

grid:
  T: 100
  rho: [0.7, 0.9]
  h: {from: 1, to: 8, by: 1}
  component: h - 1
measures: [coverage]
replications: 4000
B: 199

plot: {x: h, panels: rho, xlabel: 'Horizon $h$'}
