# Each deviation times a weight that is correlated over `block` periods.
label: Dependent wild
resampler: dependent_wild
block: politis_white   # a number, a formula such as ceil(T^(1/3)), or a rule
