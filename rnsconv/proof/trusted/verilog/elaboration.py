"""Finds the one driver of each bit, and refuses processes whose result depends on a simulator's timing."""

import enum
import graphlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import reduce

from pyslang import ast

from .. import words
from ..gates import FALSE, TRUE, Gates, Word
from . import widths
from .expressions import spelled
from .quirks import quirks
from .signals import Signals
from .source import Node, Source
from .statements import Process
from .widths import Kind

Symbol, Block, Timing = ast.SymbolKind, ast.ProceduralBlockKind, ast.TimingControlKind

# These do nothing until something uses them.
_PASSIVE = (
    *(Symbol.Port, Symbol.TypeParameter, Symbol.Genvar, Symbol.Subroutine, Symbol.TypeAlias),
    *(Symbol.TransparentMember, Symbol.StatementBlock, Symbol.EmptyMember),
    *(Symbol.ExplicitImport, Symbol.WildcardImport),
)
_PRIMITIVES = {"and": Gates.and_, "or": Gates.or_, "xor": Gates.xor, "buf": Gates.and_}
_EDGES = {ast.EdgeKind.PosEdge: 0, ast.EdgeKind.NegEdge: 1}
ONE_EDGE = "a register must change on the rising edge of clk itself, through wires only"
_INVERTING = {"nand": "and", "nor": "or", "xnor": "xor", "not": "buf"}


class Style(enum.Enum):
    CONTINUOUS = enum.auto()
    COMBINATIONAL = enum.auto()
    CLOCKED = enum.auto()
    INITIAL = enum.auto()
    # The value in a variable's declaration, which is there before any process starts.
    DECLARED = enum.auto()


@dataclass(eq=False)
class Driver:
    node: Node
    style: Style
    values: dict[int, int]
    reads: set[int] = field(default_factory=set)
    # Of its reads, those that are not in its sensitivity list.
    insensitive_to: set[int] = field(default_factory=set)
    # Of a clocked process, the literals whose rising edges wake it.
    edges: list[int] = field(default_factory=list)
    blocking: set[int] = field(default_factory=set)
    # Of a process that waits for a change before it first runs: the places that it waits on, and a literal
    # that is 0 once any of them has left X.
    triggers: set[int] | None = None
    awake: int = FALSE

    def __post_init__(self) -> None:
        self.is_constant = self.style in (Style.INITIAL, Style.DECLARED)


class Elaboration:
    """`drivers` gives each place's driver. An input has one with no value, and an undriven bit has none."""

    def __init__(self, source: Source, most_nodes: int | None) -> None:
        self.signals = Signals(source, most_nodes)
        self.ports: dict[str, tuple[str, range]] = {}
        # Leaves for what a combinational process remembers, with the place of each.
        self.latches: dict[int, int] = {}
        self._all: list[Driver] = []
        # Constants that `<=` sets only after other processes have started.
        self._late: set[int] = set()
        for port in source.top.body.portList:
            direction, places = self._port(port)
            self.ports[port.name] = direction, places
            if direction == "input":
                self._all.append(Driver(port, Style.CONTINUOUS, {place: place for place in places}))
        for node, reason in quirks(source):
            self.signals.object_to(node, reason)
        self._members(source.top.body, source.top.body)
        self._read = {place for _, places in self.ports.values() for place in places}
        self._read.update(place for driver in self._all for place in driver.reads - driver.blocking)
        self._check_races()
        self.drivers = self._only_drivers()
        self._preset = self._initialised()
        for driver in self._all:
            self._check_sensitivity(driver)
        self._check_feedback()

    def _members(self, scope: Node, body: Node) -> None:
        for member in scope:
            match member.kind:
                case Symbol.Net | Symbol.Variable:
                    self._signal(member, member.initializer, body)
                case Symbol.Port if member.initializer and member.direction == ast.ArgumentDirection.Out:
                    self._signal(member.internalSymbol, member.initializer, body)
                case Symbol.Parameter:
                    if self._overflows(member, body):
                        self.signals.object_to(
                            member, f"{member.name} overflows and has no range, so tools differ on its value"
                        )
                case Symbol.ContinuousAssign:
                    self._check_instant(member)
                    process = Process(self.signals, body)
                    self._assign(
                        member, process, member.assignment.left, process.value(member.assignment.right)
                    )
                case Symbol.ProceduralBlock:
                    self._block(member, Process(self.signals, body, member.procedureKind == Block.Initial))
                case Symbol.Instance if member.isModule:
                    self._instance(member, body)
                case Symbol.PrimitiveInstance:
                    self._primitive(member, Process(self.signals, body))
                case Symbol.GenerateBlock if member.isUninstantiated:
                    pass
                case Symbol.GenerateBlock | Symbol.GenerateBlockArray | Symbol.InstanceArray:
                    self._members(member, body)
                case kind if kind not in _PASSIVE:
                    raise self.signals.refusal(member, f"the proof does not cover this {spelled(kind)}")

    def _overflows(self, parameter: Node, body: Node) -> bool:
        if not (operations := widths.elastic_operations(parameter)):
            return False
        value = parameter.initializer
        if any(widths.overflows(node, body) for node in operations):
            return True
        if any(node.kind == Kind.Call or not node.type.isIntegral for node in widths.within(value)):
            return False
        return words.number(Process(self.signals, body).whole(value, widths.Stretch.ANY)) is None

    def _signal(self, signal: Node, initial_value: Node, body: Node) -> None:
        places, is_net = self.signals.places(signal), signal.kind == Symbol.Net
        if is_net:
            self._check_instant(signal)
        if initial_value:
            process = Process(self.signals, body)
            process.changes.update(zip(places, process.value(initial_value), strict=True))
            self._add(signal, Style.CONTINUOUS if is_net else Style.DECLARED, process)

    def _port(self, port: Node) -> tuple[str, range]:
        directions = {ast.ArgumentDirection.In: "input", ast.ArgumentDirection.Out: "output"}
        plain = port.kind == Symbol.Port and port.internalSymbol and not port.internalExpr
        if not plain or port.direction not in directions:
            raise self.signals.refusal(port, f"the port {port.name} is no plain input or output")
        return directions[port.direction], self.signals.places(port.internalSymbol)

    def _instance(self, instance: Node, body: Node) -> None:
        for connection in instance.portConnections:
            (direction, places), outside = self._port(connection.port), connection.expression
            process = Process(self.signals, body)
            if direction == "input":
                if outside and widths.is_widened(outside):
                    self.signals.object_to(
                        outside,
                        f"tools differ on widening this to the port {connection.port.name}",
                    )
                bits = process.value(outside) if outside else [self.signals.unknown] * len(places)
                process.changes.update(zip(places, bits, strict=True))
                self._add(instance, Style.CONTINUOUS, process)
            elif outside:
                size, signed = self.signals.width_of(outside.left), connection.port.type.isSigned
                self._assign(
                    instance, process, outside.left, words.resized(process.read(places), size, signed)
                )
        self._members(instance.body, instance.body)

    def _primitive(self, primitive: Node, process: Process) -> None:
        self._check_instant(primitive)
        name, (output, *inputs) = primitive.primitiveType.name, primitive.portConnections
        gate = _PRIMITIVES.get(_INVERTING.get(name, name))
        if not gate or primitive.primitiveType.primitiveKind.name == "UserDefined":
            raise self.signals.refusal(primitive, f"the proof does not cover the primitive {name}")
        bit = reduce(lambda a, b: gate(process.gates, a, b), [process.value(item)[0] for item in inputs])
        self._assign(primitive, process, output.left, [bit ^ (name in _INVERTING)])

    def _check_instant(self, node: Node) -> None:
        if node.delay:
            self.signals.object_to(node, "a delay is obeyed by simulators only")

    def _assign(self, node: Node, process: Process, target: Node, bits: Word) -> None:
        process.write(target, bits)
        self._add(node, Style.CONTINUOUS, process)

    def _block(self, block: Node, process: Process) -> None:
        kind, body = block.procedureKind, block.body
        if kind in (Block.Initial, Block.AlwaysComb):
            process.run(body)
            style = Style.INITIAL if kind == Block.Initial else Style.COMBINATIONAL
            # Unlike @*, always_comb also wakes for what its functions read.
            self._add(block, style, process).insensitive_to = set()
            return
        if kind not in (Block.Always, Block.AlwaysFF):
            raise self.signals.refusal(block, f"the proof does not cover this {spelled(kind)} block")
        timing = body.timing if body.kind == ast.StatementKind.Timed else None
        if timing is None or timing.kind not in (Timing.ImplicitEvent, Timing.EventList, Timing.SignalEvent):
            raise self.signals.refusal(block, "a process must start with @, and have no delay")
        process.run(body.stmt)
        events = list(timing.events) if timing.kind == Timing.EventList else [timing]
        if timing.kind == Timing.ImplicitEvent:
            driver = self._add(block, Style.COMBINATIONAL, process)
            # Icarus folds constants first, and waits on what is left.
            left = {2 * node for node in self.signals.gates.cone(driver.values.values()).support}
            driver.triggers = left & driver.reads - driver.insensitive_to
        elif all(event.edge.name == "None_" for event in events):
            driver = self._add(block, Style.COMBINATIONAL, process)
            driver.triggers = {place for event in events for place in self._event(event, process)}
            driver.insensitive_to = driver.reads - driver.triggers
        elif all(event.edge in _EDGES for event in events):
            driver = self._add(block, Style.CLOCKED, process)
            driver.edges = [self._event(event, process)[0] ^ _EDGES[event.edge] for event in events]
            driver.insensitive_to = set()
            driver.reads.update(edge & ~1 for edge in driver.edges)
        else:
            raise self.signals.refusal(block, ONE_EDGE)

    def _event(self, event: Node, process: Process) -> range:
        simple = event.expr.kind != Kind.Concatenation and not event.iffCondition
        places = Process(self.signals, process.scope).unread(event.expr) if simple else None
        if not isinstance(places, range):
            raise self.signals.refusal(
                event, "a sensitivity list may hold only signals and fixed parts of them"
            )
        return places

    def _add(self, node: Node, style: Style, process: Process) -> Driver:
        gates, changes = self.signals.gates, process.changes.maps[0]
        values = {abs(key): literal for key, literal in changes.items()}
        if len(values) < len(changes):
            name = self.signals.name_at(next(key for key in changes if key > 0 and -key in changes))
            raise self.signals.refusal(node, f"{name} is assigned with both = and <=")
        reads = process.reads
        self._late.update(-key for key in changes if key < 0 and style == Style.INITIAL)
        # What is not always written may still be read, inside the gates that choose between old and new.
        if style != Style.CLOCKED and (own := (reads | process.kept) & values.keys()):
            if style == Style.COMBINATIONAL:
                latches = {place: gates.leaf() for place in own}
                self.latches |= {leaf: place for place, leaf in latches.items()}
                literals = gates.substituted(
                    [*values.values()], {p >> 1: leaf for p, leaf in latches.items()}
                )
                values, reads = dict(zip(values, literals, strict=True)), reads - own
            elif process.kept:
                raise self.signals.refusal(node, "this leaves some bits undriven, depending on a signal")
        blocking = {key for key in changes if key > 0} if style == Style.CLOCKED else set()
        self._all.append(Driver(node, style, values, reads, reads & process.hidden_reads, blocking=blocking))
        return self._all[-1]

    def _check_races(self) -> None:
        for driver in self._all:
            if racing := driver.blocking & self._read:
                self.signals.object_to(
                    driver.node,
                    f"{self.signals.name_at(min(racing))} is assigned with = on a clock edge and read "
                    "elsewhere, which is a race",
                )

    def _only_drivers(self) -> dict[int, Driver]:
        drivers: dict[int, Driver] = {}
        counts = Counter(place for driver in self._all if not driver.is_constant for place in driver.values)
        shared = {place for place, count in counts.items() if count > 1}
        # An old value can also be read through a write that does not always happen.
        for driver in self._all:
            if driver.style == Style.CLOCKED and not shared.isdisjoint(driver.values):
                own = (bit for place, bit in driver.values.items() if place not in shared)
                driver.reads |= shared.intersection(2 * node for node in self.signals.gates.cone(own).support)
        # Constants come last, so that a variable's own process is found first.
        for driver in sorted(self._all, key=lambda driver: driver.is_constant):
            for place in driver.values:
                first = drivers.setdefault(place, driver)
                if first is not driver and not self._may_share(place, first, driver):
                    raise self.signals.refusal(driver.node, f"{self.signals.name_at(place)} has two drivers")
        return drivers

    def _may_share(self, place: int, first: Driver, second: Driver) -> bool:
        if Style.CONTINUOUS in (first.style, second.style):
            return False
        # An initial value is ignored: the proof holds from any state, X included.
        if second.is_constant and first.style == Style.CLOCKED:
            return True
        if second.style == Style.DECLARED and first.style == Style.COMBINATIONAL:
            return True
        # A loop's counter, which each process sets before it reads it.
        counter = not (place in self._read or place in first.reads or place in second.reads)
        return counter and (first.style, second.style) != (Style.COMBINATIONAL, Style.COMBINATIONAL)

    def _initialised(self) -> set[int]:
        """The places that can hold a value from the start, without any event to show it."""
        preset = {place for driver in self._all if driver.is_constant for place in driver.values}
        for symbol, places in self.signals.by_symbol.items():
            preset.update(() if symbol.type.isFourState else places)
        reached = set(preset)
        while reached:
            drivers = [
                d for d in self._all if d.style == Style.CONTINUOUS and not d.reads.isdisjoint(reached)
            ]
            bits = {
                place: bit
                for driver in drivers
                for place, bit in driver.values.items()
                if place not in preset
            }
            moving = self.signals.gates.reached(bits.values(), preset)
            reached = {place for place, bit in bits.items() if bit >> 1 not in moving}
            preset |= reached
        return preset

    def _check_sensitivity(self, driver: Driver) -> None:
        signals = self.signals
        if driver.is_constant and driver.reads:
            name = signals.name_at(min(driver.reads))
            raise signals.refusal(driver.node, f"a first value reads {name}, which may not be set by then")
        changing = {p for p in driver.reads if p in self.drivers and not self.drivers[p].is_constant}
        if missing := driver.insensitive_to & (changing | self._late):
            signals.object_to(
                driver.node,
                f"{signals.name_at(min(missing))} is read but is not in the sensitivity, "
                "so a simulator keeps an old value",
            )
        if driver.triggers is None:
            return
        # A signal with an initial value makes no event as long as it keeps that value.
        gates, triggers = signals.gates, sorted(driver.triggers - self._preset - driver.values.keys())
        if not triggers and not self._read.isdisjoint(driver.values):
            signals.object_to(
                driver.node,
                "this process may never run, and leave X: all that it waits on can keep a first value. "
                "Use assign or always_comb",
            )
        driver.awake = reduce(gates.and_, (gates.xor(place, place) for place in triggers), TRUE)
        if changing & self._preset:
            driver.values = {place: gates.xor(bit, driver.awake) for place, bit in driver.values.items()}

    def _check_feedback(self) -> None:
        """A process that feeds itself may miss its own event or never settle, even if no bit is in a loop."""
        flowing = (Style.CONTINUOUS, Style.COMBINATIONAL)
        sources: dict[Driver, set[Driver]] = defaultdict(set)
        for driver in self._all:
            if driver.style in flowing:
                sources[driver] = {self.drivers[place] for place in driver.reads if place in self.drivers}
        try:
            graphlib.TopologicalSorter(sources).prepare()
        except graphlib.CycleError:
            for driver in (driver for driver in self._all if driver.style == Style.COMBINATIONAL):
                seen, pending = set(), list(sources[driver])
                while pending:
                    if (source := pending.pop()) not in seen:
                        seen.add(source)
                        pending += sources[source]
                if driver in seen:
                    raise self.signals.refusal(
                        driver.node, "this process is in a loop without a register"
                    ) from None
