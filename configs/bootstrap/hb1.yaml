# The Fourier moduli with resampled phases. It serves slopes, not means.
label: Resampled phases
resampler: hb1
