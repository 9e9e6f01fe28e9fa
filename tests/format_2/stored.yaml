# The run beside this file was stored in result format 2, before summaries had checksums.
# Never regenerate it.
dgp: ar1
methods: [fixed_b, nb5, long_memory]
grid: {T: 20, rho: [0, 0.5], M: [4, 20]}
average_over: rho
replications: 40
B: 39
