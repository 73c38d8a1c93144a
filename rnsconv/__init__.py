"""Generate and verify residue-number-system to binary converters."""
