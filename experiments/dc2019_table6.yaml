# Davidson and Chehab (2019), Table 6.
defaults: [dc2019_table5, _self_]
title: 'Average power, per cent: ADF test of the stationary series'

dgp: null
grid:
  dgp: [{label: stationary, name: disturbance}]

measures:
  - rejection
  - {name: size_corrected_power, under_null: {dgp: {name: random_walk, steps: disturbance}}}
table: {measure: rejection}
