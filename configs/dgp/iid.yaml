# Independent draws.
name: iid
mean: 0
innovations: normal    # or t, chi2, {name: t, df: 3}
