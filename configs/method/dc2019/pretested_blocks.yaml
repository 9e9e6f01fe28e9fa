# Moving blocks of length ⌊T^(1/3)⌋ where a pretest finds autocorrelation.
label: Moving blocks after a pretest
resampler: {name: pretest, then: {name: moving_blocks, block: floor(T^(1/3))}}
