"""Composing a study's config from files, groups and overrides."""
