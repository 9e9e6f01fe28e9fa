# Davidson and Chehab (2019), Table 6.
defaults: [dc2019_table5, _self_]
title: 'Average power: ADF test of the stationary series'

dgp: null
grid:
  dgp: [{label: Stationary, name: disturbance}]

measures:
  - name: reverse_corrected_power
    under_null: &unit_root {dgp: {name: random_walk, steps: disturbance}}
  - rejection
  - {name: size_corrected_power, under_null: *unit_root}
table:
  measure: [reverse_corrected_power, rejection, size_corrected_power]
  rows: [measure, method]
