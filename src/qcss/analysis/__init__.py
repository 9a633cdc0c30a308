"""Correlation, verification, statistics and peak power."""
