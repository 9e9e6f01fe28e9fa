# Rows drawn independently.
label: iid bootstrap
resampler: efron
