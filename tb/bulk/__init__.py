"""Large counts and sweeps: blocks of conversions, which the simulator sends by itself."""
