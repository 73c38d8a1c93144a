"""A generated converter, for the tools that read only Verilog."""

from ..generator.converter import Converter


def as_verilog(converter: Converter) -> str:
    """Of VHDL, this is its netlist."""
    if converter.design.language == "verilog":
        return converter.text
    from .vhdl.synthesis import verilog_of

    return verilog_of(converter.text, converter.design.top)
