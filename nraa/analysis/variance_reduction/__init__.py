"""Variance reduction: the same precision in less time."""
