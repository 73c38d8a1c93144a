"""Converters as people write them, right and with the faults that people make, for any moduli."""
