"""Arithmetic on batches: time first, one sample or resample to a lane on the last axis.

Everything here gives a lane the same bits whatever its neighbours are. That is why results do not
depend on how replications are cut into chunks.
"""

# The number of lanes that a compiled loop takes at a time.
WIDTH = 8
