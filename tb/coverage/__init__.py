"""Functional coverage: the bins, how each is reached, and their counts."""
