# The kernel block bootstrap whose variance is close to the quadratic spectral estimate.
label: KBB-QS
resampler: {name: kernel_blocks, taper: bessel}
