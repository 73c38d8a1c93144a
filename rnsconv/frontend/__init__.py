"""Reads the RTL that users wrote, with slang: its top module, its ports, their roles, and lint warnings."""
