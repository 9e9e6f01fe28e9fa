# Davidson and Chehab (2019), Table 5. They do not state the deterministic terms.
defaults: [dc2019_table1, _self_]
title: 'Average size distortion: ADF test'

dgp: {name: random_walk, steps: disturbance}
statistic:                 # the stepwise search is fitted, not stated; the plain one misses under MA
  name: adf
  trend: constant
  max_lags: floor(2 * T^(1/3))
  stepwise: true
tail: left

methods:
  - {name: afb, label: AFB, resampler: {name: pretest, then: {name: afb, correction: unguarded}}}
  - {name: mbb, use: pretested_blocks, label: MBB}
  - {name: sar, label: SAR, resampler: {name: pretest, then: sieve}}
  - {name: asy, label: Asy., reference: dickey_fuller}

grid: {coefficient: null}
average_over: [disturbance, T]

table:
  note: >-
    AFB is the augmented Fourier bootstrap, MBB moving blocks, SAR the autoregressive sieve, and Asy.
    the Dickey–Fuller critical value.
    AR, MA and Fractional are the dependence of the errors; Normal and t(3) are their innovations
