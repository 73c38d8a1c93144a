"""The part that each port plays, as the options of `check` give it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from ..model import InputError
from ..tb.config import Protocol

# Before the name of a flag, as in --done '!busy'.
INVERTED = "!"
_FOR_START_AND_DONE = ("hold_start", "start_gap", "loose_done", "latched_inputs")


@dataclass
class Use:
    """What the source shows of an input's role."""

    is_clock: bool = False
    # The levels at which a clocked block only gives its registers constants.
    reset_levels: set[bool] = field(default_factory=set)
    # And those at which it mostly does.
    likely_reset_levels: set[bool] = field(default_factory=set)
    is_asynchronous: bool = False
    # Whether some block that it mostly resets waits for it, for its other edge, or for neither.
    wakes_a_block: bool = False
    has_wrong_edge: bool = False
    is_synchronous: bool = False


@dataclass(frozen=True)
class Roles:
    """Each field is the option of that name. None leaves the choice to inference."""

    residues: Sequence[str] | None = None
    result: Sequence[str] | None = None
    forward: bool = False
    output: str = "binary"
    value: str | None = None
    error: str | None = None
    uncorrectable: str | None = None
    clock: str | None = None
    reset: str | None = None
    reset_n: str | None = None
    recovery: int | None = None
    enable: str | None = None
    latency: int | None = None
    valid_in: str | None = None
    valid_out: str | None = None
    in_ready: str | None = None
    out_ready: str | None = None
    start: str | None = None
    done: str | None = None
    hold_start: bool = False
    start_gap: int | None = None
    loose_done: bool = False
    latched_inputs: bool = False
    sync_reset: bool = False
    axis: bool = False
    ignore_tuser: bool = False
    # Tie-offs: each input's value, as it was typed.
    tie: Mapping[str, str] = field(default_factory=dict)
    # These are no options. The source shows the first, and --encoding gives the second.
    has_async_reset: bool = False
    has_lazy_outputs: bool = False

    def __post_init__(self) -> None:
        if self.value and not self.forward:
            raise InputError("--value names a forward converter's input, so it needs --forward")
        if self.result and self.forward:
            raise InputError("a forward converter's results are its --residues, so --result does not apply")
        if bool(self.start) != bool(self.done):
            raise InputError("--start and --done go together")
        if bool(self.valid_in) != bool(self.valid_out):
            raise InputError("--valid-in and --valid-out go together")
        if (self.in_ready or self.out_ready) and not (self.in_ready and self.out_ready and self.valid_in):
            raise InputError("--in-ready and --out-ready go together, and with --valid-in and --valid-out")
        if self.in_ready and self.latency is not None:
            raise InputError("a design with ready signals may have any latency, so leave out --latency")
        for name in _FOR_START_AND_DONE:
            if getattr(self, name) and not self.start:
                raise InputError(f"--{name.replace('_', '-')} needs --start and --done")
        if (self.latency is not None or bool(self.valid_in)) + bool(self.start) + self.axis > 1:
            raise InputError(
                "choose one of --latency or --valid-in with --valid-out, --start with --done, and --axis"
            )

    def without_start(self, **changes: Any) -> "Roles":
        defaults = {name: getattr(Roles, name) for name in ("start", "done", *_FOR_START_AND_DONE)}
        return replace(self, **defaults | changes)

    @property
    def protocol(self) -> Protocol:
        if self.axis or self.in_ready:
            return "axis"
        if self.start:
            return "handshake"
        if self.valid_in:
            return "valid"
        return "pipeline" if self.latency else "combinational"

    @property
    def names_a_protocol(self) -> bool:
        return self.protocol != "combinational" or self.latency is not None

    def data_inputs(self) -> Sequence[str]:
        """Empty where the data is a stream's, or has not been found yet."""
        if self.forward:
            return [self.value] if self.value else []
        return self.residues or []

    def data_outputs(self) -> Sequence[str]:
        return (self.residues if self.forward else self.result) or []

    def inputs(self) -> list[str]:
        """Every input or slice of one that has a role."""
        controls = _flags(self.clock, self.reset, self.reset_n, self.enable)
        handshake = _flags(self.valid_in, self.out_ready, self.start)
        return [*self.data_inputs(), *controls, *handshake, *self.tie]

    def outputs(self) -> list[str]:
        return [
            *self.data_outputs(),
            *_flags(self.error, self.uncorrectable, self.valid_out, self.in_ready, self.done),
        ]

    def arguments(self, known: "Roles | None" = None) -> list[str]:
        """As options of the command, without those that `known` has too."""
        words = []
        for name in (one.name for one in fields(self) if not one.name.startswith("has_")):
            value, flag = getattr(self, name), "--" + name.replace("_", "-")
            if value is None or value is False or value == getattr(known or Roles(), name):
                continue
            if name == "tie":
                words += [word for port, text in value.items() for word in (flag, f"{port}={text}")]
            elif value is True:
                words.append(flag)
            else:
                words += [flag, str(value) if isinstance(value, str | int) else ",".join(value)]
        return words


def _flags(*given: str | None) -> list[str]:
    """The ports of those that are given, whatever their polarity."""
    return [flag.removeprefix(INVERTED) for flag in given if flag]
