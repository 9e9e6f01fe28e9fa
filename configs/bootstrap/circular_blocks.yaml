# Moving blocks on a circle, so that all rows are equally likely.
label: Circular blocks
resampler: circular_blocks
block: politis_white   # a number, a formula such as ceil(T^(1/3)), or a rule
