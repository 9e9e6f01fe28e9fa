# Draws from the smoothed series. It serves a mean only.
label: Kernel blocks
resampler: kernel_blocks
taper: bessel          # or trapezoid, flat
block: flat_top        # the bandwidth: a number or this rule
