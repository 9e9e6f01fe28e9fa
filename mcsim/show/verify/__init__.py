"""Comparison of stored results with the values and claims that papers print."""
