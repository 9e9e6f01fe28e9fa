# Götze and Künsch's (1996) block bootstrap with ℓ = 10.
label: 'Götze–Künsch, $\ell = 10$'
resampler: {name: moving_blocks, block: 10}
studentize: blocks
centre: expected
