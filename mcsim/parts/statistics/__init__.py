"""Statistics: each maps a batch of samples to estimates and their variances."""
