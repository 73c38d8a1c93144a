"""Reads Verilog into gates, as a simulator would run it."""
