"""Formulas of statistics, such as y[t+h] ~ x + y[t-1]: parsed once, and computed on lanes."""
