# The HAC t test of a mean.
statistic: mean
kernel: bartlett       # or parzen, qs, tukey_hanning, truncated
M: andrews             # the bandwidth: a number, a formula, or newey_west
reference: normal      # or fixed_b, or a list
