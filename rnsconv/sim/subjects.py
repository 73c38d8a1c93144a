"""The two kinds of design under test: a generated converter, and RTL that the user wrote."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..frontend.inference import inferred
from ..frontend.ports import DesignPort
from ..frontend.roles import Roles
from ..frontend.sources import Sources
from ..generator.converter import Converter
from ..generator.saved import Saved
from ..model.specification import ReverseConversion
from .harness.binding import Binder
from .harness.subject import Subject
from .options import Setup


def generated(converter: Converter, build: Path, rtl: Sequence[Path] = ()) -> Subject:
    """With `rtl`, those files stand in for the converter's own Verilog, as an edited copy or a netlist."""
    design, top, probes = converter.design, converter.design.top, converter.probes()
    order = converter.circuit.method.order
    if rtl:
        top = _stand_in(converter, rtl)
        saved = Saved(design, rtl[0])
        order, probes = saved.method.order, saved.probes(converter)
    else:
        (build / f"{top}.v").write_text(converter.verilog)
    files = tuple(file.absolute() for file in rtl) or (build / f"{top}.v",)
    ports = {port.name: DesignPort.vector(port.direction, port.width) for port in converter.ports}
    stream = design.interface == "axis"
    given = (
        Roles(axis=True)
        if stream
        else Roles(result=list(converter.circuit.results), latency=converter.latency)
    )
    roles = inferred(given, ports, {}, design.moduli)
    binder = Binder(ports, roles, design.specification())
    config = replace(
        binder.bind(),
        latency=converter.latency,
        architecture=design.architecture,
        order=order,
        probes=probes,
    )
    command = (
        "rnsconv",
        "sim",
        *design.arguments(),
        *(word for file in rtl for word in ("--rtl", str(file))),
    )
    return Subject(
        f"{design.architecture} {design.moduli}",
        config,
        Sources(files, top),
        binder.binding,
        command,
        ports,
        roles,
    )


def written_by_user(sources: Sources, given: Roles, setup: Setup, command: Sequence[str]) -> Subject:
    """`command` has the options that the user gave; those that were inferred are added here."""
    from ..frontend.reading import read_design

    moduli = setup.space.moduli
    reading = read_design(sources, given, moduli, setup.simulator.macro)
    binder = Binder(reading.ports, reading.roles, ReverseConversion(moduli, setup.space.signed))
    config, notes = binder.bind(), list(reading.notes)
    if unread := binder.unread():
        notes.append(f"outputs that nothing checks: {', '.join(unread)}")
    if reading.roles.enable and not config.has_ce:
        notes.append(f"{reading.roles.enable} was held high: the bench lowers an enable only on a pipeline")
    suspects = reading.suspects + binder.too_narrow(setup.space)
    if reading.roles.clock and not reading.roles.names_a_protocol:
        suspects.append(
            "the design has a clock, but with no --latency or handshake it counts as combinational"
        )
    return Subject(
        f"{reading.sources.top} {moduli}",
        config,
        reading.sources,
        binder.binding,
        (*command, *reading.arguments),
        reading.ports,
        reading.roles,
        tuple(notes),
        tuple(suspects),
    )


def _stand_in(converter: Converter, rtl: Sequence[Path]) -> str:
    """The module of the usual name, or else the first that has the converter's ports and is used by none."""
    from ..frontend.elaboration import Parsed

    parsed = Parsed(Sources(tuple(rtl), ""), macro=None)
    if converter.design.top in parsed.modules:
        return converter.design.top
    wanted = {port.name for port in converter.ports}
    if not (fitting := [name for name in parsed.roots() if wanted <= parsed.words_in_header(name)]):
        raise parsed.refusal(f"{rtl[0]} has no module with the ports {', '.join(sorted(wanted))}")
    return fitting[0]
