# Fourier coefficients with random signs. It serves slopes, not means.
label: Fourier wild
resampler: fwb
