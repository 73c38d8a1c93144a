"""GHDL's netlist, from the dump that `ghdl --synth --out=dump` prints, as one flat graph of gates."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model import InputError

_NET = re.compile(r"\{n(\d+)w(\d+)\}")
_PORT = re.compile(r"(?:input|output|inout) (.*?)(?:\[(?:\d+:0|\?)\])?;")
_INSTANCE = re.compile(r"instance (.*)\{i\d+\}: (.*)")
_MOST_GATES = 2_000_000


@dataclass(eq=False)
class Net:
    width: int
    # None for an input of the design, and for what nothing drives.
    gate: "Gate | None" = field(default=None, repr=False)


@dataclass(eq=False)
class Gate:
    # GHDL's name for it, such as `add`.
    kind: str
    # Its path. A `signal` gate has that of the VHDL signal.
    name: str
    # The file and line that it is from, where GHDL knows them.
    place: str
    parameters: list[int]
    inputs: list[Net]
    outputs: list[Net]


class Netlist(NamedTuple):
    """Names are in lower case. A record port is one port for each field, such as `data.low`."""

    inputs: dict[str, Net]
    outputs: dict[str, Net]
    gates: list[Gate]


@dataclass
class _Instance:
    name: str
    kind: str
    place: str
    parameters: list[int] = field(default_factory=list)
    # Nets, by number and width.
    inputs: list[tuple[int, int] | None] = field(default_factory=list)
    outputs: list[tuple[int, int]] = field(default_factory=list)


@dataclass
class _Module:
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    # The first is the module as seen from within: it drives the inputs, and reads the outputs.
    instances: list[_Instance] = field(default_factory=list)


def parse_dump(dump: str) -> Netlist:
    modules = _modules(dump)
    used = {
        instance.kind for versions in modules.values() for one in versions for instance in one.instances[1:]
    }
    tops = [name for name in modules if name not in used] or list(modules)
    top = modules[tops[0]][0]
    inputs = [Net(width) for _, width in top.instances[0].outputs]
    gates: list[Gate] = []
    outputs = _flattened(modules, top, "", inputs, gates)
    return Netlist(
        dict(zip(top.inputs, inputs, strict=True)), dict(zip(top.outputs, outputs, strict=True)), gates
    )


def _modules(dump: str) -> dict[str, list[_Module]]:
    """The design's own, by name. GHDL can give one name to several."""
    modules: dict[str, list[_Module]] = {}
    module, place = _Module(), ""
    for line in map(str.strip, dump.split("\n")):
        if line.startswith("connect "):
            continue
        if line.startswith("module "):
            module, name = _Module(), line.split(" ", 2)[2]
            if not name.startswith("$"):
                modules.setdefault(name, []).append(module)
        elif line.startswith("# "):
            place = line[2:].rpartition(":")[0]
        elif found := _INSTANCE.fullmatch(line):
            if found[2] == "$top":
                break
            module.instances.append(_Instance(_sanitised(found[1]), found[2], place))
            place = ""
        elif line.startswith("parameters "):
            module.instances[-1].parameters = [int(word.rpartition("=")[2]) for word in line.split()[1:]]
        elif line.startswith("outputs "):
            module.instances[-1].outputs = _nets(line)
        elif found := _PORT.fullmatch(line):
            (module.inputs if line.startswith("input") else module.outputs).append(_sanitised(found[1]))
        elif line.startswith("input "):
            module.instances[-1].inputs.append(next(iter(_nets(line)), None))
    return modules


def _nets(line: str) -> list[tuple[int, int]]:
    return [(int(number), int(width)) for number, width in _NET.findall(line)]


def _sanitised(name: str) -> str:
    return re.sub(r"[^\w.]", "_", re.sub(r"[\\%]", "", name), flags=re.A).lower()


def _flattened(
    modules: dict[str, list[_Module]], module: _Module, path: str, inputs: list[Net], gates: list[Gate]
) -> list[Net]:
    """Adds the module's gates, and gives its outputs."""
    within, *instances = module.instances
    nets = dict(zip(within.outputs, inputs, strict=True))

    def net(key: tuple[int, int] | None) -> Net:
        return nets.setdefault(key, Net(key[1])) if key else Net(1)

    def add(gate: Gate) -> None:
        gates.append(gate)
        for output in gate.outputs:
            output.gate = gate

    for instance in instances:
        name, place = path + instance.name, instance.place
        read, driven = list(map(net, instance.inputs)), list(map(net, instance.outputs))
        if instance.kind.startswith("$"):
            add(Gate(instance.kind[1:].lower(), name, place, instance.parameters, read, driven))
            continue
        inner = _flattened(modules, _module_of(instance, modules[instance.kind]), f"{name}.", read, gates)
        for source, target in zip(inner, driven, strict=True):
            add(Gate("nop", name, place, [], [source], [target]))
        if len(gates) > _MOST_GATES:
            raise InputError(f"the design has more than {_MOST_GATES:,} operators")
    return list(map(net, within.inputs))


def _module_of(instance: _Instance, versions: list[_Module]) -> _Module:
    name = _sanitised(instance.kind)
    if not all(version.instances for version in versions):
        raise InputError(f"no file has an entity for {instance.name}, which is a {name}")
    if len(versions) > 1:
        raise InputError(f"GHDL's netlist does not say which of several forms of {name} {instance.name} is")
    return versions[0]
