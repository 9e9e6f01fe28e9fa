# Sample sizes.
T: [50, 100, 200, 400]
