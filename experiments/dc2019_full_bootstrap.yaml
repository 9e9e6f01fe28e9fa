# Davidson and Chehab (2019) report such a check of warp speed, but not its design or numbers.
defaults: [dc2019_table1, _self_]
title: 'Size of the 5% test, with the full bootstrap and at warp speed'

methods:
  - {name: fwb, label: FWB, resampler: fwb}
  - {name: afb, label: AFB, resampler: &afb {name: afb, correction: unguarded}}
  - {name: afb_warp, label: 'AFB, warp speed', resampler: *afb, warp_speed: true}

grid:
  dependence: [AR, MA]
  disturbance: [{label: rho 0.6, name: ar1, rho: 0.6}, {label: lag 1, name: arma, ma: [1]}]
  innovations: null
  T: [50, 200]
  coefficient: [0, 2]
exclude: [{method: fwb, coefficient: 0}]
average_over: null

measures: [rejection]
replications: 1000
B: 399
warp_speed: false

table:
  measure: rejection
  rows: [coefficient, method]
  columns: [dependence, T]
  note: >-
    Coefficient 0 is the intercept, and 2 a slope. FWB is the Fourier wild bootstrap, and AFB its
    augmented form. Warp speed draws one resample in each replication. The errors are AR(1) or MA(1)
