"""From an analysed design to the Verilog of its netlist."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from ...io.files import scratch_folder
from ...tools.ghdl import GhdlError, loses_top_words
from . import edits, numeric
from .analysis import Analysed
from .netlist import Gate, parse_dump
from .pins import shape_of
from .text import Text
from .verilog import verilog_module

# For GHDL, on top of what it is given for the size of the files.
_SECONDS = 120


class Synthesised:
    def __init__(self, design: Analysed) -> None:
        self.design = design
        prepared = list(map(edits.with_explicit_edges, edits.with_initial_values(design.sources)))
        if loses_top_words():
            prepared = list(map(edits.with_split_literals, prepared))
        package = numeric.package(design.ghdl.standard == "08")
        # Why the netlist has GHDL's own reading of numeric_std, if it has.
        self.package_error: str | None = None
        try:
            self._synthesise([*map(numeric.with_package_in_use, prepared), package], "standard")
        except GhdlError as error:
            self.package_error = str(error)
            self._synthesise(prepared, "built_in")
        self.widths = {port: net.width for port, net in (self.netlist.inputs | self.netlist.outputs).items()}

    def _synthesise(self, sources: Sequence[Text], subfolder: str) -> None:
        design = self.design
        ghdl = design.copied(sources, design.ghdl.folder / subfolder)
        ghdl.analyse(design.unit, [design.ghdl.standard])
        dump, warnings = ghdl.synthesise(design.unit, None if design.configuration else design.architecture)
        self.warnings = list(dict.fromkeys(warning for warning in warnings if edits.ZERO not in warning))
        self.netlist = parse_dump(dump)
        for gate in self.netlist.gates:
            gate.place = gate.place and ghdl.with_original_names(gate.place)

    @cached_property
    def verilog(self) -> str:
        return self.module()

    def module(self, drives_outputs: str | None = None) -> str:
        """With `drives_outputs`, that text gives the outputs, and the netlist is only there to be seen."""
        try:
            pins = self.design.pins
        except GhdlError:
            pins = {}
        shapes = {port: shape_of(pins.get(port, []), width) for port, width in self.widths.items()}
        return verilog_module(self.netlist, self.design.entity.name, shapes, drives_outputs)

    def suspect_constants(self) -> list[Gate]:
        """Constants that may not be 0 in the VHDL."""
        return [
            gate
            for gate in self.netlist.gates
            if (gate.kind, gate.parameters) == ("const_ub32", [0])
            and gate.outputs[0].width > 32
            and not gate.outputs[0].width % 32
            and loses_top_words()
        ]


def verilog_of(vhdl: str, top: str) -> str:
    with scratch_folder() as scratch:
        return Synthesised(
            Analysed([Text(Path(f"{top}.vhd"), vhdl)], top, Path(scratch, "vhdl"), _SECONDS)
        ).verilog
