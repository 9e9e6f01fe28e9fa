# The moving block bootstrap of a mean, from block sums, centred at its own expectation.
label: MBB
resampler: {name: tapered_blocks, taper: flat}
