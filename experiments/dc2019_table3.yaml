# Davidson and Chehab (2019), Table 3.
defaults: [dc2019_table1, _self_]
title: 'Average size distortion: regression intercept'

methods:
  - {name: afb, label: AFB, resampler: {name: pretest, then: {name: afb, correction: unguarded}}}
  - {name: mbb, use: pretested_blocks, label: MBB, resample: residuals}
  - {name: sar, label: SAR, resampler: {name: pretest, then: sieve}}
  - {name: asy, label: Asy., reference: normal}

grid: {coefficient: 0}

table:
  note: >-
    AFB is the augmented Fourier bootstrap, MBB moving blocks, SAR the autoregressive sieve, and Asy.
    the asymptotic test.
    AR, MA and Fractional are the dependence of the errors; Normal and t(3) are their innovations
