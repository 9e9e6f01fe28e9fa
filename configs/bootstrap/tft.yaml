# Resampled Fourier coefficients, scaled by the spectrum. It serves slopes, not means.
label: Time-frequency toggle
resampler: tft
