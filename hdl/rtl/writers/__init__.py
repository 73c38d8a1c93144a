"""How MyHDL's converters lay a file out, one module for each language. They still write every statement."""

from .verilog import VerilogWriter
from .vhdl import VhdlWriter

WRITERS = {"verilog": VerilogWriter, "vhdl": VhdlWriter}
