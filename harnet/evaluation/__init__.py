"""Splits, metrics, bout matching and statistics."""
