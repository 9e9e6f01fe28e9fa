# Do intervals for impulse responses keep their coverage as the horizon grows?
# The statistic is a function in impulse_responses.py. Its estimate has a component for each h.
title: Coverage of 95% intervals for impulse responses

dgp: ar1
statistic: {_target_: impulse_responses.ar1_responses, truth: rho^h}

methods:
  - {name: delta, label: Delta method, reference: normal}
  - {name: percentile, label: Percentile, resampler: &refit {name: sieve, order: 1}, type: percentile}
  - {name: percentile_t, label: 'Percentile-$t$', resampler: *refit}
tail: equal_tailed

grid:
  T: 100
  rho: [0.5, 0.9]
  component: {from: 0, to: 11, by: 1}
  h: component + 1
measures: [coverage]
replications: 2000
B: 199

plot: {x: h, panels: rho, xlabel: 'Horizon $h$'}
