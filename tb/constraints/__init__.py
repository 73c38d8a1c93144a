"""The rules of `--constrain`, and the values that they allow."""
