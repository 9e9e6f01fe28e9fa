# Each deviation times a random weight: for heteroskedasticity, not autocorrelation.
label: Wild
resampler: wild
weights: rademacher    # or mammen, normal
