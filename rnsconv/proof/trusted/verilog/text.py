"""Refuses text that tools read differently: directives, pragmas and attributes, which no parse tree shows."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pyslang import SourceLocation, parsing, syntax

from ..statement import RefusedError, location

_DIRECTIVES = {"timescale", "default_nettype", "resetall", "celldefine", "endcelldefine", "define", "undef"}
_DIRECTIVES |= {"ifdef", "ifndef", "elsif", "else", "endif"}
# These steer mapping or name a source. None changes what the logic computes.
HARMLESS_ATTRIBUTES = {
    "keep",
    "keep_hierarchy",
    "dont_touch",
    "preserve",
    "noprune",
    "mark_debug",
    "max_fanout",
}
HARMLESS_ATTRIBUTES |= {"use_dsp", "use_dsp48", "multstyle", "ram_style", "rom_style", "ramstyle", "romstyle"}
HARMLESS_ATTRIBUTES |= {"shreg_extract", "srl_style", "retiming_forward", "retiming_backward", "syn_keep"}
HARMLESS_ATTRIBUTES |= {
    "syn_preserve",
    "src",
    "hdlname",
    "top",
    "unused_bits",
    "cells_not_processed",
    "dynports",
}
HARMLESS_ATTRIBUTES |= {
    "x_interface_info",
    "x_interface_parameter",
    "async_reg",
    "syn_ramstyle",
    "syn_romstyle",
}

_OPAQUE = re.compile(r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|\\\S+', re.S)
_PRAGMA = re.compile(
    r".*?\b((?:translate|synthesis)_off|rtl_synthesis\s+off)\b"
    r"|[/*\s]*(?:synopsys|synthesis|pragma|cadence|ambit|exemplar|altera|xilinx|verilator)\b"
    r".*?(parallel_case|full_case|translate off|read_comments_as_hdl|black_?box)",
    re.S | re.I,
)
_GUARD = re.compile(r"\s*(?:`timescale.*\s*)?`ifndef\s+(\w+)\s+`define\s+\1\b(?s:(.*))`endif\s*")
_CONDITIONAL = re.compile(r"`(ifdef|ifndef|elsif|else|endif)\b")
# What simulators and synthesis tools define by themselves.
_TOOL_MACRO = re.compile(
    r"__\w*|SV_COV_\w*|(?i:verilator)\w*|SYNTHESIS|YOSYS|SYSTEMVERILOG|COCOTB_SIM|ALTERA_\w*"
)
_TRACING = re.compile(
    r"^[ \t]*`ifdef\s+COCOTB_SIM\s+initial\s+begin"
    r'(?:\s*(?:\$dump\w+\s*(?:\([\w\s,."]*\))?|#\d+)\s*;)+\s*end\s+`endif',
    re.M,
)


class Code(NamedTuple):
    """A file with comments, strings and escaped names made plain. Its lines keep their numbers."""

    name: str
    text: str

    def refusal(self, position: int, reason: str) -> RefusedError:
        return RefusedError(reason, location(self.name, self.text.count("\n", 0, position) + 1))


def without_tracing(text: str) -> str:
    """With an empty block for the one by which cocotb's users dump waves."""
    return _TRACING.sub(lambda block: "initial begin end" + "\n" * block[0].count("\n"), text)


def checked_code(text: str, name: str) -> Code:
    refusal = Code(name, text).refusal
    if odd := re.search(r"[\x00-\x08\x0b\x0e-\x1f]|\r(?!\n)", text):
        raise refusal(odd.start(), "tools differ on where a control character ends a line")

    conditional = _CONDITIONAL.search(text)

    def plain(piece: re.Match[str]) -> str:
        if piece[0][0] == "/" and (pragma := _PRAGMA.match(piece[0])):
            raise refusal(piece.start(), f"{pragma[1] or pragma[2]} lets simulation and synthesis differ")
        if piece[0][0] == "\\" and re.search(r'//|/\*|[`"]', piece[0]):
            raise refusal(piece.start(), "tools differ on where this escaped name ends")
        if piece[0][0] == '"' and conditional and re.search(r"//|/\*|`", piece[0]):
            raise refusal(piece.start(), "tools differ on this string in a branch that they skip")
        stand_in = {"/": " ", '"': '""'}.get(piece[0][0]) or re.sub(r"\W", "_", piece[0][1:])
        return stand_in + "\n" * piece[0].count("\n")

    code = Code(name, _OPAQUE.sub(plain, text))
    for group in re.finditer(r"\(\*(?!\s*\))(.*?)\*\)", code.text, re.S):
        for attribute in group[1].split(","):
            if (word := attribute.partition("=")[0].strip()).lower() not in HARMLESS_ATTRIBUTES:
                raise code.refusal(group.start(), f"the attribute {word} may change what synthesis builds")
    if reach := re.search(r"\b(defparam|bind|config)\s+[A-Za-z_$`]|\$root\b", code.text):
        raise code.refusal(reach.start(), f"{reach[1] or '$root'} can change a module from outside")
    if strength := re.search(r"\(\s*(?:supply|strong|pull|weak|highz)[01]\b", code.text):
        raise code.refusal(strength.start(), "a drive strength is obeyed by simulators only")
    if number := re.search(r"(?<![\w\s])\s*('s[boh])\s*[1-9a-f]", code.text, re.I):
        raise code.refusal(number.start(1), "tools differ on the sign of this number; give it a size")
    return code


def check_macros(
    tree: syntax.SyntaxTree,
    codes: Sequence[Code],
    has_command: bool,
    location_of: Callable[[SourceLocation], str],
) -> None:
    """A condition may test only a macro that the files have set by then. Any other may be a tool's.

    A command settles all but those that tools are known to define.
    """
    if not any(_CONDITIONAL.search(code.text) for code in codes):
        return
    settled = {_guard(code.text) for code in codes} if not has_command else set()

    def visit(token: object) -> None:
        trivia = token.trivia if isinstance(token, parsing.Token) else []
        for directive in (item.syntax() for item in trivia):
            if isinstance(directive, syntax.DefineDirectiveSyntax):
                settled.add(directive.name.valueText)
            elif isinstance(directive, syntax.ConditionalBranchDirectiveSyntax):
                named = directive.expr
                simple = isinstance(named, syntax.NamedConditionalDirectiveExpressionSyntax)
                name = named.name.valueText if simple else str(named).strip()  # type: ignore[attr-defined]
                if name not in settled and not (has_command and simple and not _TOOL_MACRO.fullmatch(name)):
                    raise RefusedError(
                        f"conditional compilation on {name}, which a tool may define: "
                        "each tool could read other logic",
                        location_of(directive.directive.location),
                    )

    tree.root.visit(visit)


def _guard(code: str) -> str | None:
    """The macro of an include guard. Whoever defines it gets no module at all, and so no wrong one."""
    if not (guarded := _GUARD.fullmatch(code)):
        return None
    depth = 0
    for word in _CONDITIONAL.findall(guarded[2]):
        if not depth and not word.startswith("if"):
            return None
        depth += word.startswith("if") - (word == "endif")
    return guarded[1]


def check_directives(codes: Sequence[Code], may_include: bool) -> None:
    defined = {name for code in codes for name in re.findall(r"`define[ \t]+(\w+)", code.text)}
    for code in codes:
        for use in re.finditer(r"`(\w*)[ \t]*(\w*)", code.text):
            name, argument = use.groups()
            if name == "include":
                if not may_include:
                    raise code.refusal(
                        use.start(), "`include depends on a tool's search path; put the text in"
                    )
            elif name == "default_nettype" and argument not in ("none", "wire"):
                raise code.refusal(
                    use.start(), f"nets of type {argument} resolve their drivers in other ways"
                )
            elif name not in _DIRECTIVES and (name not in defined or name.startswith("__")):
                raise code.refusal(use.start(), f"`{name} is no plain macro of this file")
        for body in re.finditer(r"`define\b((?:\\\r?\n|.)*)", code.text):
            if {*_DIRECTIVES, "include"}.intersection(re.findall(r"`(\w+)", body[1])):
                raise code.refusal(body.start(), "tools differ on a directive inside a macro")
