"""Models: each gives coefficients and their influence, and owns its bootstrap schemes."""
