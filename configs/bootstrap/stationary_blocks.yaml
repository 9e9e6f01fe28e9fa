# Blocks of random length.
label: Stationary bootstrap
resampler: stationary_blocks
block: politis_white   # their mean length: a number, a formula or a rule
