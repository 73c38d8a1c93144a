"""The GTKWave view for one build: handshakes, inputs, the method's steps, and expected beside actual."""

import io
import itertools
import math
from pathlib import Path
from typing import NamedTuple

from vcd.gtkw import GTKWColor, GTKWSave

from ...model.fields import Channel
from ...tb.config import DutConfig
from ..harness.verilog import BENCH_TOP

_CYCLES_IN_VIEW = 20
# GTKWave's zoom that shows that many cycles of one step each.
_ZOOM = -1.9
_OPEN_SIGNALS = 32
_COLORS = {"mismatch": GTKWColor.red, "expected": GTKWColor.yellow}

Trace = tuple[str, str, str, int]
"""A signal's path, its label, its format and its width."""


class Timing(NamedTuple):
    period_ns: int
    # The dump counts in the finest precision that any of the design's files asks for.
    steps_per_ns: int
    wrong_edge_ns: int | None


def groups(config: DutConfig) -> dict[str, list[Trace]]:
    def pins(**labels: str) -> list[Trace]:
        return [(name, label, "bin", 1) for name, label in labels.items()]

    labels = {"clk": "clk", "rst": "rst"} if config.has_reset else {"clk": "clk"}
    labels |= {"ports.dut_rst": "rst at the design"} if config.has_async_reset else {}
    labels |= {"ce": "ce"} if config.enable_tie else {}
    found = {"Handshake": pins(**labels, **_handshake(config))} | _data(config)
    found["Result"] += pins(mismatch="mismatch")
    for step, probes in itertools.groupby(config.probes, lambda probe: probe.step):
        found[step] = [
            (
                f"ports.dut.{probe.signal}",
                f"{probe.name} (stage {probe.stage})" if config.latency else probe.name,
                _form(probe.signed),
                probe.width,
            )
            for probe in probes
        ]
    return found


def _data(config: DutConfig) -> dict[str, list[Trace]]:
    spec, sizes = config.spec, config.output_lanes.sizes
    ports = (*spec.inputs, *spec.outputs)
    labels = {port.name: f"{port.name} mod {port.modulus}" for port in ports if isinstance(port, Channel)}
    inputs = [
        (field.name, labels.get(field.name, "y"), _form(field.signed), field.width) for field in spec.inputs
    ]
    results = [
        (name, name, _form(spec.outputs[0].signed), config.output_bits) for name in ("expected", "actual")
    ]
    if len(spec.outputs) > 1:
        results = [
            (
                f"{name}_{field.name}",
                f"{name} {labels.get(field.name, field.name)}",
                _form(field.signed),
                size,
            )
            for field, size in zip(spec.outputs, sizes, strict=True)
            for name in ("expected", "actual")
        ]
    return {"Value" if spec.is_forward else "Residues": inputs, "Result": results}


def _form(signed: bool) -> str:
    return "signed" if signed else "dec"


def _handshake(config: DutConfig) -> dict[str, str]:
    """The harness's pins, each with the design's word for it."""
    if config.protocol == "handshake":
        return {"ports.start": "start", "ports.done": "done"}
    if config.protocol == "axis":
        names = ["s_axis_tvalid", "s_axis_tready", "m_axis_tvalid", "m_axis_tready"]
        names += ["s_axis_tlast", "m_axis_tlast"] if config.has_tlast else []
        names += ["m_axis_tuser"] if config.has_tuser else []
        return {name: name for name in names}
    enable = {"m_axis_tready": "ce"} if config.has_ce else {}
    if config.protocol == "valid":
        return enable | {"s_axis_tvalid": "valid in", "m_axis_tvalid": "valid out"}
    return enable | {"s_axis_tvalid": "input counts", "m_axis_tvalid": "result counts"}


def view(config: DutConfig, dump: Path, timing: Timing) -> str:
    """The marker stands in the middle of the cycle that ends with the first wrong edge."""
    text = io.StringIO()
    save = GTKWSave(text)
    save.dumpfile(str(dump), abspath=False)
    period, edge = timing.period_ns * timing.steps_per_ns, timing.wrong_edge_ns
    marker = -1 if edge is None else max(edge * timing.steps_per_ns - period // 2, 0)
    save.timestart(max(marker - (_CYCLES_IN_VIEW - 4) * period, 0))
    save.size(1400, 900)
    save.zoom_markers(round(_ZOOM - math.log2(period), 1), marker)
    save.signals_width(280)
    save.sst_expanded(False)
    shown = 0
    for title, traces in groups(config).items():
        is_step = traces[0][0].startswith("ports.dut.")
        shown += len(traces) if is_step else 0
        with save.group(title, closed=is_step and shown > _OPEN_SIGNALS):
            for name, label, form, width in traces:
                bits = f"[{width - 1}:0]" if width > 1 else ""
                save.trace(f"{BENCH_TOP}.{name}{bits}", label, _COLORS.get(name.partition("_")[0]), form)
    return text.getvalue()
