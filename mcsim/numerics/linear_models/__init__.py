"""Least squares and autoregressions, fitted lane by lane."""
