# Hidalgo, Table 2: the slope test with short-memory errors, against the autoregressive sieve.
defaults: [hidalgo_table1, _self_]
title: Size of the slope test with short-memory errors

dgp: {errors: errors}

methods:
  - long_memory4
  - long_memory8
  - name: sieve1
    label: AR(1) sieve
    resampler: {name: sieve, order: 1, estimator: yule_walker, burn_in: 200}
    resample: residuals
  - name: sieve3
    label: AR(3) sieve
    resampler: {name: sieve, order: 3, estimator: yule_walker, burn_in: 200}
    resample: residuals

grid:
  d_u: null
  errors:
    - {label: AR 0.7, name: ar1, rho: 0.7}
    - {label: AR 0.9, name: ar1, rho: 0.9}
    - {label: MA 0.7, name: ma1, theta: 0.7}
    - {label: MA 0.9, name: ma1, theta: 0.9}

table:
  rows: [errors, d_x, level]
  note: >-
    The errors are AR(1) or MA(1) with the coefficient shown, and $d_x$ is the memory of the regressor.
    Columns with $m$ are the long-memory bootstrap, with the memory estimated from $m$ frequencies
