"""The ports of the two interfaces."""

from dataclasses import dataclass

from rnsconv.model.moduli import whole_bytes

from ..circuit import Circuit

# These are scalars. A port that holds a number is a vector even where it has one bit.
CONTROL_PORTS = {"clk", "rst", "ce", "m_axis_tuser"} | {
    f"{side}_axis_{name}" for side in "sm" for name in ("tvalid", "tready", "tlast")
}


@dataclass(frozen=True)
class Port:
    name: str
    direction: str
    width: int


def plain_ports(circuit: Circuit) -> list[Port]:
    clocking = [Port("clk", "input", 1), Port("ce", "input", 1)] if circuit.schedule.latency else []
    inputs = [Port(field.name, "input", field.width) for field in circuit.spec.inputs]
    results = [Port(name, "output", word.width) for name, word in circuit.results.items()]
    return clocking + inputs + results


def stream_ports(circuit: Circuit) -> list[Port]:
    return [
        Port("clk", "input", 1),
        Port("rst", "input", 1),
        Port("s_axis_tdata", "input", sum(whole_bytes(field.width) for field in circuit.spec.inputs)),
        Port("s_axis_tvalid", "input", 1),
        Port("s_axis_tready", "output", 1),
        Port("s_axis_tlast", "input", 1),
        Port("m_axis_tdata", "output", sum(whole_bytes(word.width) for word in circuit.results.values())),
        Port("m_axis_tvalid", "output", 1),
        Port("m_axis_tready", "input", 1),
        Port("m_axis_tlast", "output", 1),
        Port("m_axis_tuser", "output", 1),
    ]
