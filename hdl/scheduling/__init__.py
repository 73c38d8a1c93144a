"""Places registers on a datapath, and estimates its area and clock period."""
