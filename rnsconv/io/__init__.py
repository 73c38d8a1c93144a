"""Users' files, the terminal, and child processes."""
