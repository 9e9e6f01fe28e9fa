"""Resamplers: each maps samples to resamples, and knows no statistic."""
