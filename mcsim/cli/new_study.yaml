# `python -m mcsim list` names every part, and `python -m mcsim show ar1` explains one.
title: Size of HAC tests of a mean

dgp: ar1                       # or {name: ar1, innovations: t}, or {_target_: my_file.my_dgp}
statistic: {name: mean, kernel: bartlett}

methods:                       # the lines of the figure
  - normal
  - fixed_b
  - name: blocks
    label: Moving blocks
    resampler: {name: moving_blocks, block: ceil(T^(1/3))}

grid:                          # an axis sets every parameter of its name
  T: [50, 200]
  rho: [0, 0.3, 0.6, 0.9]
  M: 0.2 * T                   # a value can follow another

measures: [rejection]          # or coverage, length, bias, mse, ...
level: 0.05
replications: 2000
B: 199

plot: {x: rho, panels: T}      # both are optional
table: {rows: [T, rho], columns: method}
