"""`python -m rnsconv`."""

from .cli import main

main()
