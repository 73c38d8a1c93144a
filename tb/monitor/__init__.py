"""What watches the pins, and the design's own messages, on every cycle."""
