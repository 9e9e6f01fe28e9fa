# Parente and Smith (2018), Section 4.1. Nothing here depends on the samples.
title: 'Constants of the lag windows that the tapers induce'

dgp: iid
statistic: window_constant
methods: [estimator]

grid:
  T: 50
  taper: [bessel, trapezoid]
  constant: [curvature, square_integral, deficiency]

measures: [truth]
replications: 2

table: {rows: taper, columns: constant, digits: 4, errors: false}
