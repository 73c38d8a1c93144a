"""Writes the Verilog that stands between the bench and a design."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2

from ...frontend.sources import Sources
from ...model.moduli import whole_bytes
from ...tb.job import Job
from . import adapters
from .dut import Dut

FILE = "harness.v"
# Icarus copies a whole block for each beat, and Python wakes once a block. This balances the two.
_BLOCK_BITS = 16_384


def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    # Escaped always, since a name may be a keyword of the harness's SystemVerilog.
    environment.filters["identifier"] = lambda name: f"\\{name} "
    return environment


def bench_sources(dut: Dut, build: Path) -> Sources:
    return _sources(dut, build, "rnsconv_bench", _rendered("bench", dut))


def proof_sources(dut: Dut, build: Path) -> Sources:
    """The wiring alone. The prover counts the registers itself, and starts after the recovery."""
    config = replace(dut.config, protocol="valid")
    return _sources(
        replace(dut, config=config, roles=replace(dut.roles, recovery=None)),
        build,
        "rnsconv_ports",
        "",
    )


def bulk_sources(dut: Dut, build: Path, job: Job, with_engine: bool) -> Sources:
    dut = _with_tuser_in_data(dut)
    if not with_engine:
        return _sources(dut, build, "rnsconv_ports", "")
    config = dut.config
    slot_bits = whole_bytes(config.output_bits)
    # Each block waits for the pipeline to empty, so it must be several pipelines long.
    beats = max(_BLOCK_BITS // max(config.lanes.bits, slot_bits), 8 * (config.latency or 0), 16)
    engine = adapters.engine(config.lanes.bits, slot_bits, beats, job)
    return _sources(
        dut, build, "rnsconv_bulk", engine + _rendered("bulk", dut, slot_bits=slot_bits, beats=beats)
    )


def _with_tuser_in_data(dut: Dut) -> Dut:
    """A bulk test compares only data, so tuser becomes its top bit."""
    config, nets = dut.config, dut.binding.assignments
    if not config.has_tuser:
        return dut
    *sizes, last = config.output_lanes.sizes
    joined = {"m_axis_tdata": f"{{{nets['m_axis_tuser']}, {nets['m_axis_tdata']}}}"}
    return replace(
        dut,
        config=replace(config, output_sizes=(*sizes, last + 1)),
        binding=replace(dut.binding, assignments=nets | joined),
    )


def _rendered(name: str, dut: Dut, **more: Any) -> str:
    config = dut.config
    facts = {"dut": dut, "config": config, "in_bits": config.lanes.bits, "out_bits": config.output_bits}
    return (
        _templates()
        .get_template(f"{name}.v.j2")
        .render(facts, sources=dut.sources, binding=dut.binding, recovery=dut.roles.recovery, **more)
    )


def _sources(dut: Dut, build: Path, top: str, outer: str) -> Sources:
    config, adapter = dut.config, ""
    if config.protocol == "handshake":
        adapter = adapters.handshake(config.lanes.bits, dut.roles.hold_start)
    elif config.protocol == "pipeline" and config.latency:
        adapter = adapters.delay_line(config.latency)
    if dut.roles.recovery:
        adapter += adapters.recovery(dut.roles.recovery)
    build.mkdir(parents=True, exist_ok=True)
    harness = build / FILE
    harness.write_text(adapter + _rendered("ports", dut) + outer)
    # First, so that a design without a timescale takes the harness's.
    return replace(dut.sources, files=(harness, *dut.sources.files), top=top, parameters={})
