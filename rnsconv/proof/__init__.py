"""Proves Verilog right. A verdict rests on `trusted` alone; the rest finds hints and counterexamples."""
