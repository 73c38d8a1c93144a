"""Reads VHDL through GHDL's synthesis, and gives the netlist to the rest as Verilog."""
