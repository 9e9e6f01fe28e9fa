# Davidson and Chehab (2019), Table 4, which shares Table 3's work as Table 2 does Table 1's.
defaults: [dc2019_table3, _self_]
title: 'Average power: regression intercept of 3/√n'

null_value: -shift / sqrt(T)
grid: {shift: 3}

measures:
  - {name: reverse_corrected_power, under_null: {shift: 0}}
  - rejection
  - {name: size_corrected_power, under_null: {shift: 0}}
labels: {shift: '$\sqrt{n}$ × the coefficient'}
table:
  measure: [reverse_corrected_power, rejection, size_corrected_power]
  rows: [measure, method]
