"""The numerical base: arithmetic on batches, least squares, spectra and long-run variances."""
