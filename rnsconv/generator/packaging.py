"""The text that goes with a converter: its Verilog header and its FuseSoC core file."""

import textwrap
from collections.abc import Sequence

import yaml

from ..hdl.rtl.ports import Port
from ..model import Method
from .design import Design

_CODES = {
    "lazy": "lazy: x_i may be any code, and is taken modulo P_i",
    "symmetric": "symmetric: x_i is two's complement, from -floor(P_i/2) to ceil(P_i/2) - 1",
    "diminished-one": "diminished-one: where P_i is 2^n + 1, x_i is the residue less one, and 2^n for zero",
}
_REVERSE_STREAM = (
    "x_0 is lowest in s_axis_tdata, each residue padded to whole bytes. "
    "m_axis_tuser marks a residue out of range. rst is synchronous."
)
_FORWARD_STREAM = (
    "y is in s_axis_tdata. x_0 is lowest in m_axis_tdata, each residue extended to whole bytes. "
    "m_axis_tuser marks a y outside the range. rst is synchronous."
)


def header(design: Design, method: Method, ports: Sequence[Port], latency: int, command: str) -> str:
    facts = [
        ("Method", f"{method.name}: {method.summary}"),
        ("Moduli", ", ".join(f"P_{i}={modulus}" for i, modulus in enumerate(design.moduli))),
        *([("Codes", _CODES[design.encoding])] if not all(c.is_canonical for c in method.channels) else []),
        ("Result", _result(design)),
        (
            "Latency",
            f"{latency} clock cycle{'' if latency == 1 else 's'}, one conversion per clock"
            if latency
            else "0, combinational",
        ),
        ("Inputs", _listed(ports, "input")),
        ("Outputs", _listed(ports, "output")),
    ]
    if design.interface == "axis":
        facts.append(("Stream", _FORWARD_STREAM if design.is_forward else _REVERSE_STREAM))
    if method.order != tuple(sorted(method.order)):
        facts.append(
            ("Order", "inside, the moduli are taken as " + ", ".join(f"P_{i}" for i in method.order))
        )
    lines = [f"{design.top}: a {_kind(design)} converter, written by rnsconv and converted by MyHDL.", ""]
    for label, text in facts:
        lines += textwrap.wrap(
            text, 105, initial_indent=f"{label + ':':9}", subsequent_indent=" " * 9, break_long_words=False
        )
    lines += ["", "Signals are named after the method's steps. NAME_s3 is NAME after three register stages."]
    lines += [f"  {step.title}: {step.formula}" for step in method.steps]
    lines += ["", "To regenerate:", f"  {command}"]
    return "".join(f"// {line}".rstrip() + "\n" for line in lines)


def _kind(design: Design) -> str:
    return "binary-to-residue" if design.is_forward else "residue-to-binary"


def _result(design: Design) -> str:
    lowest, highest = design.moduli.value_range(design.signed)
    if design.is_forward:
        kind = "two's complement" if design.signed else "unsigned"
        return f"the residues x_i of any {kind} y. The range that converts back is {lowest} to {highest}"
    if design.output == "mixed-radix":
        return "the mixed-radix digits d_i, least significant first"
    return f"y, from {lowest} to {highest}"


def _listed(ports: Sequence[Port], direction: str) -> str:
    chosen = (port for port in ports if port.direction == direction)
    return ", ".join(port.name + (f"[{port.width - 1}:0]" if port.width > 1 else "") for port in chosen)


def core_file(design: Design) -> str:
    kind = _kind(design).capitalize()
    core = {
        "name": f"rnsconv:converters:{design.top}:0",
        "description": f"{kind} converter ({design.architecture}) for the moduli {design.moduli}",
        "filesets": {"rtl": {"file_type": "verilogSource-2001", "files": [f"{design.top}.v"]}},
        "targets": {
            "default": {"filesets": ["rtl"], "toplevel": design.top},
            "compile": {
                "filesets": ["rtl"],
                "toplevel": design.top,
                "flow": "sim",
                "flow_options": {"tool": "icarus"},
            },
        },
    }
    return "CAPI=2:\n" + yaml.safe_dump(core, sort_keys=False)
