# Hidalgo, Table 3: the size of the Kolmogorov–Smirnov test of linearity.
title: Size of the KS specification test with the long-memory bootstrap

dgp:
  name: regression
  beta: [1, 1]
  regressors: {name: arfima, d: d_x, start: zero, innovations: shocks}
  errors: {name: arfima, d: 0.2, start: zero}

statistic: specification_ks

methods:
  - {name: long_memory4, terms: terms}
  - {name: long_memory8, terms: terms}

grid:
  terms: [0, 1]
  shocks: [normal, {label: chi2, name: chi2, df: 2, standardize: false}]
  d_x: [0.1, 0.2, 0.4]
  T: [128, 512]
  level: [0.1, 0.05]

measures: [rejection]
replications: 1000
warp_speed: true

labels:
  d_x: '$d_x$'
  terms: Cepstral terms
  shocks: 'Shocks of $x$'
  chi2: '$\chi^2_2$'
  long_memory4: '$m = T/4$'
  long_memory8: '$m = T/8$'
table:
  rows: [terms, shocks, d_x, level]
  columns: [T, method]
  scale: 100
  digits: 1
  note: >-
    KS is the Kolmogorov–Smirnov test of linearity, and $d_x$ the memory of the regressor. The memory
    of the errors is estimated from $m$ frequencies, and their short-run spectrum by cepstral terms
