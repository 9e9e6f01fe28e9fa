# Davidson and Chehab (2019), Table 8.
defaults: [dc2019_table7, _self_]
title: 'Null rejection rates of the Wald test of two means'

statistic:
  name: mean
  kernel: parzen
  M: {name: newey_west, pilot: 3, integer: true}

methods:
  - {name: asy, label: '$\chi^2(2)$', reference: normal}
  - {name: afb, label: AFB, resampler: {name: afb, correction: unguarded}}

grid: {row: null, lag: null, column: null, level: [0.1, 0.05, 0.025, 0.01]}

measures: [rejection]
warp_speed: true

table:
  measure: rejection
  rows: method
  columns: level
  errors: true
  note: '$\chi^2(2)$ is the asymptotic test, and AFB the augmented Fourier bootstrap'
