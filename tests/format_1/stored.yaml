# The run beside this file was stored in result format 1. Never regenerate it.
dgp: ar1
methods: [fixed_b, nb5, {name: warp, use: nbM, warp_speed: true}]
grid: {T: 20, rho: [0, 0.5], M: [4, 20]}
measures: [rejection, length]
replications: 40
B: 39
