# Parente and Smith (2018), Table 3.
defaults: [ps2018_table1, _self_]
title: 'The plug-in bandwidth of the kernel block bootstrap'

methods:
  - {name: plug_in, label: KBB-QS, statistic: {name: plug_in_bandwidth, taper: bessel}}

measures: [mean, truth, sd]

labels: {truth: '$S^*$'}
table:
  rows: [theta1, measure]
  digits: 2
  errors: false
  brackets: {truth: square, sd: round}
  note: '$S^*$ is the optimal bandwidth. $\theta_1$ and $\theta_2$ are the MA(2) coefficients'
