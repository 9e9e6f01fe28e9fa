# The Fourier wild bootstrap with a random mean.
label: Augmented Fourier
resampler: afb
correction: guarded    # of that mean's variance; or unguarded, none
