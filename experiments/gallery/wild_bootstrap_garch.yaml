# Which bootstrap intervals for an autoregression survive GARCH errors?
# In the manner of Gonçalves and Kilian (2004).
title: Coverage of 90% intervals for an AR(1) coefficient with GARCH errors

dgp:
  name: ar1
  innovations: {name: garch, garch: 0.95 - arch}

statistic: {name: autoregression, order: 1, variance: hc0}
methods:
  - {name: iid, label: Recursive i.i.d., resampler: efron, resample: recursive, variance: classical}
  - {name: white, label: 'Normal, White’s variance', reference: normal}
  - {name: recursive_wild, label: Recursive wild, resampler: wild, resample: recursive}
  - {name: fixed_wild, label: Fixed-design wild, resampler: wild, resample: residuals}
  - {name: pairwise, label: Pairwise, resampler: efron, resample: pairs}

grid:
  T: 120
  rho: [0, 0.9]
  arch: [0, 0.1, 0.2]  # the errors have a fourth moment up to 0.22
level: 0.1
measures: [coverage]
replications: 3000
B: 99

plot: {x: arch, panels: rho, xlabel: ARCH coefficient}
