"""The proof checker. It imports nothing of the generator."""
