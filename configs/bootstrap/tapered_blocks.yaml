# Draws from weighted block sums. It serves a mean only.
label: Tapered blocks
resampler: tapered_blocks
taper: trapezoid       # or flat
block: flat_top        # a whole number or this rule
