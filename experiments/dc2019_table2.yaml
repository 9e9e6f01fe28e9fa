# Davidson and Chehab (2019), Table 2. The text calls its powers size-corrected; raw ones fit better.
defaults: [dc2019_table1, _self_]
title: 'Average power, per cent: regression slopes of 3/√n'

# Testing β = −δ when β is 0 is testing β = 0 when it is δ, and shares all of Table 1's work.
null_value: -shift / sqrt(T)
grid: {shift: 3}

measures: [rejection, {name: size_corrected_power, under_null: {shift: 0}}]
table: {measure: rejection}
