"""Finds the steps of a proof that comes with no hints. Nothing here is trusted: each step is a rule's."""
