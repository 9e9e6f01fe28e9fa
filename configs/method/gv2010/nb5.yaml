# The naive moving-block bootstrap with ℓ = 5.
label: 'Naive bootstrap, $\ell = 5$'
resampler: {name: moving_blocks, block: 5}
