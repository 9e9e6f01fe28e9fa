# Götze and Künsch's (1996) block bootstrap with ℓ = M.
label: 'Götze–Künsch, $\ell = M$'
resampler: {name: moving_blocks, block: M}
studentize: blocks
centre: expected
