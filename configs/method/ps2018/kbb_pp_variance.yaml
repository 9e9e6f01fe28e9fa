# The long-run variance that kbb_pp implies.
label: KBB-PP
statistic: {name: kernel_block_variance, taper: trapezoid}
