# Götze and Künsch's (1996) block bootstrap with ℓ = 5.
label: 'Götze–Künsch, $\ell = 5$'
resampler: {name: moving_blocks, block: 5}
studentize: blocks
centre: expected
