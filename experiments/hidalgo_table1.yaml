# Hidalgo, Table 1: the size of the two-sided test of a slope, with long memory in x and u.
title: Size of the slope test under long memory

dgp:
  name: regression
  beta: [1, 1]
  regressors: {name: arfima, d: d_x, start: zero}
  errors: {name: arfima, d: d_u, start: zero}

statistic: fourier_ols

methods:
  - {name: normal, label: Normal}
  # Our inference from the printed sizes, which are twice the level. It is not a valid test.
  - {name: one_sided, label: One-sided, reference: normal, level: 2 * level}
  - long_memory4
  - long_memory8

grid:
  d_u: [0.2, 0.3]
  d_x: [0.1, 0.2, 0.3]
  T: [128, 512]
  level: [0.1, 0.05]

measures: [rejection]
replications: 1000
warp_speed: true

labels: {d_u: '$d_u$', d_x: '$d_x$', long_memory4: '$m = T/4$', long_memory8: '$m = T/8$'}
table:
  rows: [d_u, d_x, level]
  columns: [T, method]
  scale: 100
  digits: 1
  note: >-
    $d_u$ and $d_x$ are the memory of the errors and the regressor. Columns with $m$ are the long-memory
    bootstrap, with the memory estimated from $m$ frequencies. Normal is the correct asymptotic test. One-sided
    compares $|t|$ with 1.282 and 1.645: it is our inference that the printed sizes arose this way
