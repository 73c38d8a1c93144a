"""The simulators that run the bench."""
