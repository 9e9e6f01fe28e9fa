# The naive moving-block bootstrap with ℓ = 1.
label: 'Naive bootstrap, $\ell = 1$'
resampler: {name: moving_blocks, block: 1}
