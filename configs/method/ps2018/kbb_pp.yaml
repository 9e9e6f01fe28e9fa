# The kernel block bootstrap with Paparoditis and Politis' (2001) trapezoid.
label: KBB-PP
resampler: {name: kernel_blocks, taper: trapezoid}
