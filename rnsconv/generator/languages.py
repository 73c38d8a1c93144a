"""What differs between the files of the languages that converters are written in."""

from typing import NamedTuple


class Language(NamedTuple):
    suffix: str
    comment: str
    # FuseSoC's names for the kind of file, and for a tool that compiles it.
    file_type: str
    tool: str


LANGUAGES = {
    "verilog": Language(".v", "//", "verilogSource-2001", "icarus"),
    "vhdl": Language(".vhd", "--", "vhdlSource-93", "ghdl"),
}
