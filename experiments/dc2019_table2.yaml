# Davidson and Chehab (2019), Table 2. The text calls its powers size-corrected, but the printed
# ones fit the correction run in reverse. Raw and truly corrected powers stand beside them.
defaults: [dc2019_table1, _self_]
title: 'Average power: regression slopes of 3/√n'

# Testing β = −δ when β is 0 is testing β = 0 when it is δ, and shares all of Table 1's work.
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
