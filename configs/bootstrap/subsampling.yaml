# Windows of the sample, each taken as a sample.
label: Subsampling
resampler: subsampling
block: ceil(sqrt(T))   # the window's length
