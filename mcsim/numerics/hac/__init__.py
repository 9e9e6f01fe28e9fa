"""Kernels, long-run variances, bandwidth rules and the distributions of HAC statistics."""
