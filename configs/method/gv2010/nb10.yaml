# The naive moving-block bootstrap with ℓ = 10.
label: 'Naive bootstrap, $\ell = 10$'
resampler: {name: moving_blocks, block: 10}
