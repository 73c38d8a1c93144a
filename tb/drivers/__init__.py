"""What moves the pins: the clock, the source and the sink, and their patterns of traffic."""
