# Disjoint blocks of one length.
label: Non-overlapping blocks
resampler: nonoverlapping_blocks
block: politis_white   # a number, a formula such as ceil(T^(1/3)), or a rule
