"""Builds a design into the bench, runs the simulator and reports."""
