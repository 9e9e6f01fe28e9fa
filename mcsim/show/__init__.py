"""Showing results: figures, tables, the report, and verdicts on published numbers."""
