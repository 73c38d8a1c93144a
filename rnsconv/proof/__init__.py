"""Proves emitted Verilog right. Nothing here imports the generator."""
