"""Periodograms, and what is estimated from them: memory, bandwidths and cepstra."""
