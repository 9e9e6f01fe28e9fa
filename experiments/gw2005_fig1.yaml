# Gonçalves and White (2005), Figure 1: coverage of symmetric 95% intervals for a slope.
defaults:
  - dgp: andrews           # all series start from zero
  - test: hac_slope
  - _self_
title: 'Coverage of 95% intervals: homoskedastic errors, mild dependence'

dgp: {heteroskedasticity: homo}
statistic: {kernel: qs, M: andrews, adjust: true}

methods:
  - {name: qs, label: 'Normal, QS variance', reference: normal}
  - name: var_star
    label: Normal, bootstrap variance
    resampler: &pairs {name: moving_blocks, block: andrews, whole_blocks: true}
    type: normal
  - {name: percentile, label: Percentile, resampler: *pairs, type: basic}
  - name: percentile_t_qs
    label: 'Percentile-$t$, QS variance'
    resampler: *pairs
    studentize: blocks
  - name: percentile_t_var_star
    label: 'Percentile-$t$, bootstrap variance'
    resampler: *pairs
    studentize: blocks
    standard_error: bootstrap

grid:
  rho: [0.3, 0.5]
  T: [64, 128, 256, 512, 1024]

measures: [coverage, length]
replications: 5000
B: 999

labels: {T: '$n$'}
plot:
  measure: coverage
  x: T
  xscale: log
  panels: rho
  xlabel: 'Sample size $n$'
  note: &symbols '$\rho$ is the AR(1) coefficient, $n$ the sample size, and QS the quadratic spectral kernel'
table: {rows: [measure, rho, T], note: *symbols}
