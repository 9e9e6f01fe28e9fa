# The long-run variance that mbb_mean implies.
label: MBB
statistic: {name: tapered_block_variance, taper: flat}
