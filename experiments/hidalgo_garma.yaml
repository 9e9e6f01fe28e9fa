# Our own study of what Hidalgo proposes but does not tabulate: a cyclical pole, the rules for m,
# the Cramér–von Mises test, and the sieve under long memory.
title: Size and power of 5% tests with long memory at zero and at a cycle

dgp:
  name: regression
  beta: [1, 1]
  regressors: &process {name: garma, omega: pi / 2}
  errors: *process

methods:
  - {name: no_pole, label: Pole ignored, resampler: long_memory, m: floor(T / 8)}
  - {name: fixed, label: '$m = T/8$', resampler: &pole {name: long_memory, omega: pi / 2}, m: floor(T / 8)}
  - {name: plug_in, label: Plug-in, resampler: *pole, m: plug_in}
  - {name: averaged, label: Averaged plug-in, resampler: *pole, m: {name: plug_in, averaged: true}}
  - {name: cross_validated, label: Cross-validated, resampler: *pole, m: cross_validated}
  - name: sieve3
    label: AR(3) sieve
    resampler: {name: sieve, order: 3, estimator: yule_walker, burn_in: 200}
    resample: residuals

grid:
  gamma: [0, 0.5]
  statistic:
    - {label: Slope, name: fourier_ols}
    - {label: KS, name: specification_ks}
    - {label: CvM, name: specification_cvm}
  d: [0.3, 0, 0.2]
  d_cycle: [0, 0.3, 0.2]
  T: [128, 512]
paired: [d, d_cycle]
exclude: [{statistic: Slope, gamma: 0.5}]

measures: [rejection]
replications: 1000
warp_speed: true

labels: {d_cycle: '$d_\omega$'}
table:
  rows: [gamma, statistic, d, d_cycle, T]
  columns: [method]
  scale: 100
  digits: 1
  note: >-
    The regressor and the errors have memory $d$ at zero and $d_\omega$ at the cycle $\omega = \pi/2$.
    KS and CvM are the Kolmogorov–Smirnov and Cramér–von Mises tests of linearity, which holds if
    $\gamma = 0$. All but the sieve are the long-memory bootstrap: without the cycle, and then
    with four choices of the number $m$ of frequencies that estimate the memory
