"""From a design's options to its files, and from saved files back to what they say of themselves."""
