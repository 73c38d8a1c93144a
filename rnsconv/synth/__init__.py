"""Area and speed: measured with Yosys, nextpnr and OpenSTA, or estimated."""
