# Sample sizes, crossed with the bandwidth of a HAC variance.
T: [50, 200]
M: [2, 4, 8, 16, 32]
