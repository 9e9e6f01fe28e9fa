# The naive moving-block bootstrap with ℓ = M.
label: 'Naive bootstrap, $\ell = M$'
resampler: {name: moving_blocks, block: M}
