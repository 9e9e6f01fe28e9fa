"""Measures: from the outcomes of replications to a number with its Monte Carlo error."""
