"""A Verilog file as Yosys reads it, turned into gates and flip-flops."""

import graphlib
import json
import re
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from ..model import InputError
from ..tools import yowasp
from .gates import FALSE, TRUE, Gates
from .statement import UnprovedError

# Adders and ROMs stay whole, because Yosys is slow to break up large ones. Nothing is optimised away.
_SCRIPT = """
read_verilog design.v
hierarchy -check -auto-top
proc
flatten
memory_collect
select -set rest t:* t:$add t:$mux t:$not t:$dff t:$mem_v2 %u %u %u %u %d
techmap @rest
write_json netlist.json
"""
# With these, Yosys may read logic that is right where a simulator reads logic that is wrong.
_PRAGMA = re.compile(rb"\b(parallel_case|translate_off)\b")
_BITWISE = {
    "$_AND_": Gates.both,
    "$_OR_": Gates.either,
    "$_XOR_": Gates.differ,
    "$_XNOR_": lambda gates, a, b: gates.differ(a, b) ^ 1,
}

Cell = dict[str, Any]
Bit = int | str


class Netlist:
    def __init__(self, verilog: bytes) -> None:
        if pragma := _PRAGMA.search(verilog):
            raise UnprovedError("structure", f"{pragma[0].decode()} lets simulation and synthesis differ")
        self.top, module = _read(verilog)
        self.gates = Gates()
        self._names: dict[str, list[Bit]] = {name: net["bits"] for name, net in module["netnames"].items()}
        self._literals: dict[Bit, int] = {"0": FALSE, "1": TRUE}
        self.ports = {name: (port["direction"], len(port["bits"])) for name, port in module["ports"].items()}
        self.inputs: set[int] = set()
        # A rising-edge flip-flop's node, with the literals of its clock and its input.
        self.flip_flops: dict[int, tuple[int, int]] = {}
        for port in module["ports"].values():
            if port["direction"] == "input":
                self._drive(port["bits"], [self.gates.leaf() for _ in port["bits"]])
                self.inputs |= {literal >> 1 for literal in self._of(port["bits"])}
        cells = list(module["cells"].values())
        # The outputs of any other cell are leaves. Only those of plain flip-flops are accounted for below.
        for cell in (cell for cell in cells if not _is_logic(cell)):
            for bits in _pins(cell, "output"):
                self._drive(bits, [self.gates.leaf() for _ in bits])
        for cell in _in_order(list(filter(_is_logic, cells))):
            self._translate(cell)
        for cell in (cell for cell in cells if cell["type"] == "$dff" and _number(cell, "CLK_POLARITY")):
            (clock,), state, inputs = (self._of(cell["connections"][pin]) for pin in ("CLK", "Q", "D"))
            self.flip_flops |= {q >> 1: (clock, d) for q, d in zip(state, inputs, strict=True)}

    def net(self, name: str, width: int | None = None) -> list[int]:
        bits = self._names.get(name)
        if bits is None or len(bits) != (width or len(bits)):
            raise UnprovedError("structure", f"there is no net {name}" + f" of {width} bits" * bool(width))
        return self._of(bits)

    def name_of(self, node: int) -> str:
        for name, bits in self._names.items():
            for index, bit in enumerate(bits):
                if not name.startswith("$") and self._literals.get(bit, 0) >> 1 == node:
                    return f"{name}[{index}]"
        return "an unnamed net"

    def _of(self, bits: list[Bit]) -> list[int]:
        """X, Z and undriven bits become leaves that are neither inputs nor flip-flops."""
        for bit in bits:
            if isinstance(bit, int) and bit not in self._literals:
                self._literals[bit] = self.gates.leaf()
        return [self._literals[bit] if bit in self._literals else self.gates.leaf() for bit in bits]

    def _drive(self, bits: list[Bit], literals: list[int]) -> None:
        for bit, literal in zip(bits, literals, strict=False):
            if bit in self._literals:
                raise UnprovedError("structure", "a net has two drivers")
            self._literals[bit] = literal

    def _translate(self, cell: Cell) -> None:
        gates, kind, pins = self.gates, cell["type"], cell["connections"]

        def operand(pin: str) -> list[int]:
            bits, width = self._of(pins[pin]), len(pins["Y"])
            signed = _number(cell, "A_SIGNED") and _number(cell, f"{pin}_SIGNED")
            return (bits + [bits[-1] if signed and bits else FALSE] * width)[:width]

        if kind in ("$not", "$_NOT_"):
            self._drive(pins["Y"], [a ^ 1 for a in operand("A")])
        elif kind in ("$mux", "$_MUX_"):
            (condition,) = self._of(pins["S"])
            self._drive(
                pins["Y"],
                [gates.choose(condition, b, a) for a, b in zip(operand("A"), operand("B"), strict=True)],
            )
        elif gate := _BITWISE.get(kind):
            self._drive(pins["Y"], list(map(partial(gate, gates), operand("A"), operand("B"))))
        elif kind == "$add":
            self._drive(pins["Y"], gates.added(operand("A"), operand("B")))
        else:
            self._drive(
                pins["RD_DATA"], self._looked_up(cell["parameters"]["INIT"][::-1], self._of(pins["RD_ADDR"]))
            )

    def _looked_up(self, content: str, address: list[int]) -> list[int]:
        width = len(content) >> len(address)
        known = {"0": FALSE, "1": TRUE}

        def column(rows: str) -> int:
            if rows not in known:
                half = len(rows) // 2
                known[rows] = self.gates.choose(
                    address[half.bit_length() - 1], column(rows[half:]), column(rows[:half])
                )
            return known[rows]

        return [column(content[index::width]) for index in range(width)]


def _read(verilog: bytes) -> tuple[str, dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "design.v").write_bytes(verilog)
        try:
            yowasp.yosys(Path(folder), _SCRIPT)
        except yowasp.ToolError as error:
            raise InputError(f"Yosys cannot read the Verilog:\n{error}") from None
        modules = json.loads(Path(folder, "netlist.json").read_bytes())["modules"]
    for name, module in modules.items():
        if "top" in module["attributes"]:
            return name, module
    raise InputError("the Verilog has no module with any logic in it")


def _number(cell: Cell, parameter: str) -> int:
    return int(cell["parameters"].get(parameter, "0") or "0", 2)


def _pins(cell: Cell, direction: str) -> list[list[Bit]]:
    """A pin of unknown direction counts as an output."""
    directions = cell.get("port_directions", {})
    return [
        bits
        for pin, bits in cell["connections"].items()
        if (directions.get(pin) == "input") == (direction == "input")
    ]


def _is_logic(cell: Cell) -> bool:
    if cell["type"] != "$mem_v2":
        return cell["type"] in ("$not", "$_NOT_", "$mux", "$_MUX_", "$add", *_BITWISE)
    # A ROM with one read port and no clock, in which every address has a value.
    shape = [_number(cell, name) for name in ("WR_PORTS", "RD_PORTS", "RD_CLK_ENABLE", "OFFSET", "SIZE")]
    return shape == [0, 1, 0, 0, 1 << _number(cell, "ABITS")] and set(cell["parameters"]["INIT"]) <= {
        "0",
        "1",
    }


def _in_order(cells: list[Cell]) -> list[Cell]:
    drivers = {
        bit: index for index, cell in enumerate(cells) for bits in _pins(cell, "output") for bit in bits
    }
    needs = {
        index: {
            drivers[bit]
            for bits in _pins(cell, "input")
            for bit in bits
            if isinstance(bit, int) and bit in drivers
        }
        for index, cell in enumerate(cells)
    }
    try:
        return [cells[index] for index in graphlib.TopologicalSorter(needs).static_order()]
    except graphlib.CycleError:
        raise UnprovedError("structure", "the logic has a loop without a register") from None
