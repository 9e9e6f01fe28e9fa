# The naive moving-block bootstrap with ℓ = 25.
label: 'Naive bootstrap, $\ell = 25$'
resampler: {name: moving_blocks, block: 25}
