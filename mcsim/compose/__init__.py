"""Composing a study: from YAML, overrides and data files to a checked design."""
