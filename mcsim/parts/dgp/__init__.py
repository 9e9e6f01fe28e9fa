"""Data-generating processes: each draws samples and knows its own true values."""
