# The HAC t test of a regression's slope. It needs a DGP such as andrews.
statistic: ols
coefficient: 1         # 0 is the constant; a list is tested jointly
kernel: bartlett       # or parzen, qs, tukey_hanning, truncated
M: andrews             # the bandwidth: a number, a formula, or newey_west
reference: normal      # or fixed_b, or a list
