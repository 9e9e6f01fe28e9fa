# Does the dependent wild bootstrap cover a mean as well as blocks and subsampling do?
# In the manner of Shao (2010).
title: Coverage of 95% intervals for a mean, by block length

dgp: ar1
statistic: mean

methods:  # none is studentised
  - {name: dependent_wild, label: Dependent wild, type: basic}
  - {name: moving_blocks, label: Moving blocks, type: basic}
  - {name: tapered_blocks, label: Tapered blocks, type: basic}
  - {name: subsampling, label: Subsampling, type: basic}

grid:
  T: 200
  rho: [0.3, 0.7]
  block: [2, 5, 10, 20, 40]
measures: [coverage]
replications: 2500
B: 199

plot: {x: block, xscale: log, panels: rho, xlabel: 'Block length $\ell$'}
