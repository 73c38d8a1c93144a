"""What judges results: one at a time, or a block at a time."""
