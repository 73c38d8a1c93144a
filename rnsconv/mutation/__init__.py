"""Scores the bench by the planted faults that it catches."""
