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

labels:
  taper: Taper
  bessel: Bessel
  trapezoid: Trapezoid
  curvature: Curvature
  square_integral: Square integral
  deficiency: Deficiency
table:
  rows: taper
  columns: constant
  digits: 4
  errors: false
  note: >-
    For a lag window $k$, the curvature is $g$ in $1 - k(x) \approx g x^2$, the square integral $I$ is
    the integral of $k^2$, and the deficiency is $g I^2$
