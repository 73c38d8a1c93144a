"""Reads vector files: text into cells, cells into numbers, and rows into values."""
