# Parente and Smith (2018), Section 5.2: the text gives these two shares of the cells of Table 2.
defaults: [ps2018_table2, _self_]
title: 'Percentage of MA(2) models in which the kernel block bootstrap variance has the lower MSE'

grid:
  block:
    - {label: Plug-in, name: flat_top}
    - label: Optimal
      name: oracle
      ratio: 2 * (theta1 * (1 + theta2) + 4 * theta2) / (1 + theta1 + theta2)^2

measures: [{name: lower, of: relative_mse, against: tbb_pp_variance}]
average_over: [theta1, theta2]

labels: {block: Bandwidth}
table:
  rows: block
  columns: method
  digits: 0
  scale: 100
  note: >-
    KBB-QS is the kernel block bootstrap whose taper gives the quadratic spectral kernel, and TBB-PP
    the tapered block bootstrap with the trapezoid
