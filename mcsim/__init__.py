"""Monte Carlo studies of inference on dependent data."""
