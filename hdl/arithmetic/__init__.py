"""Turns sums of words into a graph of adders and tables. It knows nothing of clocks or of MyHDL."""
