"""Bounds far above real use. Past them a study is refused before anything is allocated."""

FILE_BYTES = 200_000
FILE_VALUES = 100_000  # after aliases are expanded
NESTING = 20
CELLS = 100_000
ROWS = 1_000_000  # cells × methods × measures
T = 1_000_000
SAMPLE_VALUES = 2_000_000  # T × variables
REPLICATIONS = 10_000_000
RUNS = 1_000  # of one sweep
