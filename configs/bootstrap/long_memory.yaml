# Resampled innovations of a fitted fractional filter.
label: Long-memory bootstrap
resampler: long_memory
omega: 0               # the frequency of a cyclical pole, if there is one
