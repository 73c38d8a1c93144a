"""VHDL behind a Verilog module, so that one harness and one bench serve both languages.

GHDL simulates the user's own text, and the module only passes its ports through pipes. The netlist, if GHDL
can make one, serves the proof, Verilator and the waves.
"""

import itertools
import re
from dataclasses import replace
from pathlib import Path

from ...io.templates import render
from ...model import InputError
from ...tb.assertions import ghdl_stop
from ...tb.cosimulation import FROM_GHDL, TO_GHDL
from ...tools import ghdl
from ..sources import Sources
from . import edits
from .analysis import Analysed
from .pins import shape_of
from .synthesis import Synthesised
from .text import Text
from .verilog import escaped

SERVER, _MARK = "rnsconv_server", "rnsconv:"
# The bench finds failed assertions in the log. The library's are about X, which the bench sees for itself.
RUN_OPTIONS = ("--assert-level=none", "--ieee-asserts=disable", "--unbuffered")


class Cosimulation:
    def __init__(self, design: Analysed, netlist_only: bool = False) -> None:
        self.design, self.netlist_only, self._folder = design, netlist_only, design.ghdl.folder
        self.notes = [*filter(None, [ghdl.version_note()]), *design.choices()]
        self.synthesised: Synthesised | None = None
        if netlist_only:
            self.synthesised = Synthesised(design)
            return
        self._ghdl, self.texts = design.ghdl, design.sources
        self._inputs = [port for port in design.pins if design.entity.is_input(port, design.sources)]
        self._outputs = [port for port in design.pins if port not in self._inputs]
        self._widths = {port: sum(pin.width for pin in pins) for port, pins in design.pins.items()}
        self._start_up()
        try:
            self.synthesised = self._matching_netlist()
        except InputError as error:
            cause = " ".join(" ".join(str(error).splitlines()[:2]).split())
            self.notes.append(
                "without a netlist there is no proof, no test of an asynchronous reset between clock edges, "
                f"and no inner signal in the waves. {cause}"
            )

    @property
    def commands(self) -> tuple[tuple[str, ...], ...]:
        return () if self.netlist_only else (self._ghdl.run_command(SERVER, RUN_OPTIONS),)

    def commands_for(self, files: list[str], folder: str) -> tuple[tuple[str, ...], ...]:
        """For other copies of `texts` and `server`, which are compiled into `folder` first."""
        return self._ghdl.commands_for(files, folder, SERVER, RUN_OPTIONS)

    def for_reading(self) -> Sources:
        """The netlist, or without one only the ports."""
        return self._sources("netlist.v", self.synthesised.verilog if self.synthesised else self._module(""))

    def for_simulation(self, with_netlist: bool = False) -> Sources:
        if self.netlist_only:
            return self.for_reading()
        bridge = render(
            __file__,
            "bridge.v",
            inputs=map(escaped, self._inputs),
            outputs=map(escaped, self._outputs),
            in_bits=sum(map(self._widths.__getitem__, self._inputs)),
            out_bits=sum(map(self._widths.__getitem__, self._outputs)),
            has_delays=self.design.has_delays,
            to_ghdl=TO_GHDL,
            from_ghdl=FROM_GHDL,
            mark=_MARK,
        )
        if with_netlist and self.synthesised:
            return self._sources("bridge_and_netlist.v", self.synthesised.module(bridge))
        return self._sources("bridge.v", self._module(bridge))

    def has_signal(self, name: str) -> bool:
        """Synthesis drops one that nothing reads."""
        return bool(self.synthesised and escaped(name) in self.synthesised.verilog)

    def server(self) -> str:
        pins, design = self.design.pins, self.design
        driven = [pin for port in self._inputs for pin in pins[port]]
        *starts, width = itertools.accumulate((pin.width for pin in driven), initial=0)
        return render(__file__, "pins.vhd", name=SERVER) + render(
            __file__,
            "server.vhd",
            entity=design.entity,
            name=SERVER,
            architecture=design.architecture,
            configuration=design.configuration,
            # An integer would start at its left end, which the bench may never send.
            first_values={
                port: [pin for pin in driven if pin.is_integer and re.split(r"\W", pin.name)[0] == port]
                for port in {name.partition(".")[0] for name in self._inputs}
            },
            driven=zip(driven, starts, strict=True),
            read=[pin for port in self._outputs for pin in pins[port]],
            width=width,
            mark=_MARK,
        )

    def _start_up(self) -> None:
        """Elaborates it and runs time zero, with no input."""
        if not (self._inputs and self._outputs):
            raise InputError(f"{self.design.entity.name} needs both inputs and outputs")
        output = self._time_zero()
        from_zero = list(map(edits.with_integers_from_zero, self.texts))
        if (stop := ghdl_stop(output)) and _texts(from_zero) != _texts(self.texts):
            self._ghdl, self.texts = self.design.copied(from_zero, self._folder / "from_zero"), from_zero
            self._ghdl.analyse(self.design.unit, [self.design.ghdl.standard])
            output = self._time_zero()
            self.notes.append(f"at time zero, {stop}; it was run again with its integer signals from 0")
        # GHDL also warns of those in a branch of a `generate` that is not taken.
        for label, component in re.findall(r'instance "(\w+)" of component "(\w+)" is not bound', output):
            if re.search(rf"-{label} \[instance\]", output):
                raise InputError(f"no file has an entity for {label}, which is a {component}")

    def _time_zero(self) -> str:
        options = [*RUN_OPTIONS, "--disp-tree=inst", "--stop-time=0ns"]
        return self._ghdl.simulate(SERVER, self.server(), options)

    def _matching_netlist(self) -> Synthesised:
        synthesised = Synthesised(self.design)
        has_records = any(")." in pin.name for pins in self.design.pins.values() for pin in pins)
        if (
            has_records
            or synthesised.widths != self._widths
            or list(synthesised.netlist.inputs) != self._inputs
        ):
            raise InputError("GHDL's netlist lays the ports out in another way than its simulator")
        # Raises for a gate that is not known.
        _ = synthesised.verilog
        return synthesised

    def _module(self, body: str) -> str:
        ports = []
        for port, pins in self.design.pins.items():
            direction = "input" if port in self._inputs else "output"
            ports.append(f"    {direction} wire {shape_of(pins, self._widths[port])} {escaped(port)}")
        return (
            f"module {escaped(self.design.entity.name)}(\n" + ",\n".join(ports) + f"\n);\n{body}endmodule\n"
        )

    def _sources(self, name: str, text: str) -> Sources:
        (self._folder / name).write_text(text)
        sources = Sources((self._folder / name,), self.design.entity.name, folder=Path.cwd())
        if not name.startswith("bridge"):
            return sources
        return replace(
            sources, has_delays=self.design.has_delays, procedural_assertions=self.design.assertions()
        )


def _texts(sources: list[Text]) -> list[str]:
    return [source.text for source in sources]
