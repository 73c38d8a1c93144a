"""Lattice's ECP5. Its four-input LUTs and carry chains want the same circuits as the iCE40's."""

from dataclasses import replace

from .ice40 import ICE40

ECP5 = replace(ICE40, title="an iCE40, whose circuits the ECP5 takes")
