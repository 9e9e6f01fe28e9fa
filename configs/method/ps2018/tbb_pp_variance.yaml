# The long-run variance that tbb_pp implies.
label: TBB-PP
statistic: {name: tapered_block_variance, taper: trapezoid}
