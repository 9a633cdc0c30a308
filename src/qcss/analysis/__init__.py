"""Correlation, verification and peak power."""
