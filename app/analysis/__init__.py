"""Cached reads: typed arguments in, results of `core` out, and findings in words."""
