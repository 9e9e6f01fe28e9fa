"""The engine: it carries out jobs on one batch of samples."""
