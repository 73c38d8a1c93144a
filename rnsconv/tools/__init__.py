"""One adapter for each outside tool."""
