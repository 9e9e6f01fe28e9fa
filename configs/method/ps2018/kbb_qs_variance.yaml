# The long-run variance that kbb_qs implies.
label: KBB-QS
statistic: {name: kernel_block_variance, taper: bessel}
