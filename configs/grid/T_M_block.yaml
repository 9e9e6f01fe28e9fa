# Sample sizes, bandwidths M and block lengths ℓ, all crossed.
# An axis that no part takes is dropped.
T: [50, 200]
M: [2, 4, 8, 16, 32]
block: [2, 5, 10]
