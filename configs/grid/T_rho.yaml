# Sample sizes, crossed with persistence.
T: [50, 200]
rho: [0, 0.3, 0.5, 0.7, 0.9]
