"""The text that goes with a converter: its header and its FuseSoC core file."""

import textwrap

import yaml

from ..hdl.circuit import Circuit
from ..hdl.nodes import Op
from .design import Design
from .languages import LANGUAGES

_CODES = {
    "lazy": "lazy: x_i may be any code, and is taken modulo P_i",
    "symmetric": "symmetric: x_i is two's complement, from -floor(P_i/2) to ceil(P_i/2) - 1",
    "diminished-one": "diminished-one: where P_i is 2^n + 1, x_i is the residue less one, and 2^n for zero",
}
_SUMS = (
    "M is the product of the moduli, and |n| mod m is a remainder. An adder takes bits of equal weight from "
    "any of a sum's terms. A negative term is inverted, and all the constants are added as one."
)
_TABLES = "a negative row is two's complement. Addresses that valid inputs never give repeat other rows."
_NAMES = (
    "a signal holds the value that `rnsconv explain` or a comment gives that name. The adders on the way to "
    "it end in _add1, _add2 and so on."
)
_REGISTER_NAMES = " A register ends in _s and its stage, after _b and its bits if it holds only some."


def header(design: Design, circuit: Circuit, command: str) -> str:
    method, spec, latency = circuit.method, circuit.spec, circuit.latency
    facts = [
        ("Method", f"{method.name}: {method.summary}"),
        ("Moduli", ", ".join(f"P_{i}={channel.modulus}" for i, channel in enumerate(spec.channels))),
        *([("Codes", _CODES[design.encoding])] if not all(c.is_canonical for c in spec.channels) else []),
        ("Result", spec.result_in_words),
        *([("Faults", spec.guarantee)] if spec.guarantee else []),
        (
            "Latency",
            f"{latency} clock cycle{'' if latency == 1 else 's'}, one conversion per clock"
            if latency
            else "0, combinational",
        ),
    ]
    if method.order != tuple(sorted(method.order)):
        facts.append(
            ("Order", "inside, the moduli are taken as " + ", ".join(f"P_{i}" for i in method.order))
        )
    facts.append(("Sums", _SUMS))
    if any(node.op is Op.TABLE for node in circuit.path.nodes):
        facts.append(("Tables", _TABLES))
    facts.append(("Names", _NAMES + (_REGISTER_NAMES if circuit.schedule.latency else "")))
    lines = [f"{design.top}: a {spec.kind} converter, written by rnsconv and converted by MyHDL.", ""]
    for label, text in facts:
        lines += textwrap.wrap(
            text, 105, initial_indent=f"{label + ':':9}", subsequent_indent=" " * 9, break_long_words=False
        )
    lines += ["", "To regenerate:", f"  {command}"]
    return "".join(f"{LANGUAGES[design.language].comment} {line}".rstrip() + "\n" for line in lines)


def core_file(design: Design) -> str:
    kind, language = design.specification().kind.capitalize(), LANGUAGES[design.language]
    core = {
        "name": f"rnsconv:converters:{design.top}:0",
        "description": f"{kind} converter ({design.architecture}) for the moduli {design.moduli}",
        "filesets": {"rtl": {"file_type": language.file_type, "files": [design.file]}},
        "targets": {
            "default": {"filesets": ["rtl"], "toplevel": design.top},
            "compile": {
                "filesets": ["rtl"],
                "toplevel": design.top,
                "flow": "sim",
                "flow_options": {"tool": language.tool},
            },
        },
    }
    return "CAPI=2:\n" + yaml.safe_dump(core, sort_keys=False)
