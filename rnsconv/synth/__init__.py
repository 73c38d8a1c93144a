"""Area and speed, measured with Yosys and nextpnr."""
