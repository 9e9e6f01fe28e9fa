"""Which test can be trusted on one data set, from a study of processes fitted to it."""
