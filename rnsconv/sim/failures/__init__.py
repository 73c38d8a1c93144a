"""Runs a failing design again, to explain the failure and to make it small."""
