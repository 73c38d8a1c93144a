"""The converters, in MyHDL."""
