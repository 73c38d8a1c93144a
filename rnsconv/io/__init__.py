"""Users' files and the terminal."""
