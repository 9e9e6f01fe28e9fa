"""The DGP that `advise` simulates: a data set's regression, run as the bootstrap runs it."""
