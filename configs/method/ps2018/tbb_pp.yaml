# Paparoditis and Politis' (2001) tapered block bootstrap.
label: TBB-PP
resampler: {name: tapered_blocks, taper: trapezoid}
