"""Finds a stream's pins among a design's ports, whatever they are called there."""

import re

from ..model import InputError
from .ports import Ports, listed
from .roles import Roles

# Optional inputs, and the level that means "nothing special".
SIDEBAND = {"s_axis_tuser": 0, "s_axis_tid": 0, "s_axis_tdest": 0, "s_axis_tkeep": -1, "s_axis_tstrb": -1}
_SIGNALS = ("tdata", "tvalid", "tready", "tlast", "tuser", "tid", "tdest", "tkeep", "tstrb")


def stream_pins(ports: Ports, roles: Roles) -> dict[str, str]:
    """The design's port for each of `s_axis_tdata` and its like that it has."""
    if roles.in_ready and roles.out_ready and roles.valid_in and roles.valid_out:
        return {
            "s_axis_tvalid": roles.valid_in,
            "s_axis_tready": roles.in_ready,
            "m_axis_tvalid": roles.valid_out,
            "m_axis_tready": roles.out_ready,
        }
    if pins := axis_pins(ports):
        return pins
    raise InputError(
        "--axis needs one input stream and one output stream, each with tdata, tvalid and tready; "
        f"for other names use --valid-in, --valid-out, --in-ready and --out-ready; {listed(ports)}"
    )


def axis_pins(ports: Ports) -> dict[str, str]:
    """Under any one prefix for each side, such as S00_AXIS_. Empty if a side has none or several."""
    by_lower = {name.lower(): name for name in ports}
    pins: dict[str, str] = {}
    for side, direction in (("s_axis_", "input"), ("m_axis_", "output")):
        prefixes = [
            found[1]
            for lower, name in by_lower.items()
            if (found := re.fullmatch("(.*)tvalid", lower))
            and ports[name].direction == direction
            and f"{found[1]}tready" in by_lower
        ]
        if side in prefixes:
            prefixes = [side]
        if len(prefixes) != 1:
            return {}
        pins |= {side + end: by_lower[prefixes[0] + end] for end in _SIGNALS if prefixes[0] + end in by_lower}
    return pins
