# Overlapping blocks of one length.
label: Moving blocks
resampler: moving_blocks
block: politis_white   # a number, a formula such as ceil(T^(1/3)), or a rule
