"""The MyHDL that becomes Verilog. No other folder of `hdl` imports MyHDL."""
