"""Lattice's ECP5. Its four-input LUTs and carry chains want nearly the same circuits as the iCE40's."""

from dataclasses import replace

from .ice40 import ICE40

# Rows in place of some tables measured slower here, by more than they saved.
ECP5 = replace(ICE40, title="an iCE40, whose model the ECP5 takes", most_tables_saved=0)
