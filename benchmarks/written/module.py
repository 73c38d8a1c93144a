"""Writes one Verilog module out of steps on bounded words, with registers between them in a pipeline."""

from collections.abc import Sequence
from dataclasses import dataclass

from rnsconv.frontend.roles import Roles


@dataclass(frozen=True)
class Net:
    name: str
    # The largest value that its author thinks it has.
    most: int
    stage: int = 0

    @property
    def width(self) -> int:
        return max(self.most.bit_length(), 1)


def number(value: int, width: int = 0) -> str:
    return f"{max(value.bit_length(), width, 1)}'d{value}"


class Module:
    """`control` is "", "plain", "enable" or "valid": no registers, or registers with those signals."""

    def __init__(self, control: str = "") -> None:
        self.control, self.stage = control, 0
        self.files: dict[str, str] = {}
        self._ports: list[str] = []
        self._lines: list[str] = []
        self._parts: dict[str, str] = {}
        self._delayed: dict[tuple[str, int], str] = {}

    def input(self, name: str, most: int) -> Net:
        self._ports.append(f"input [{most.bit_length() - 1}:0] {name}")
        return Net(name, most)

    def output(self, name: str, width: int, text: str, *nets: Net) -> None:
        self._ports.append(f"output [{width - 1}:0] {name}")
        self.line(f"assign {name} = {text};", *nets)

    def wire(self, most: int, text: str, *nets: Net) -> Net:
        """`{0}` and so on in the text stand for the nets."""
        net = self.declared(most)
        self.line(f"assign {net.name} = {text};", *nets)
        return net

    def declared(self, most: int, kind: str = "wire") -> Net:
        net = Net(f"n{len(self._lines)}", most, self.stage)
        self.line(f"{kind} [{net.width - 1}:0] {net.name};")
        return net

    def line(self, text: str, *nets: Net) -> None:
        self._lines.append(text.format(*map(self._now, nets)) if nets else text)

    def part(self, name: str, text: str) -> str:
        self._parts[name] = text
        return name

    def register(self) -> None:
        """What follows is a clock later."""
        if self.control:
            self.stage += 1
            if self.control == "valid":
                self.line(f"reg v{self.stage};")
                self.line(
                    "always @(posedge clk or negedge rst_n) "
                    f"if (!rst_n) v{self.stage} <= 0; else v{self.stage} <= v{self.stage - 1};"
                )

    def roles(self, forward: bool) -> Roles:
        if self.control == "valid":
            return Roles(forward=forward, valid_in="v0", valid_out="valid")
        return Roles(forward=forward, latency=self.stage if self.control else None)

    def text(self) -> str:
        controls = {
            "plain": ["input clk"],
            "enable": ["input clk, ce"],
            "valid": ["input clk, rst_n, v0", "output valid"],
        }
        flag = [f"assign valid = v{self.stage};"] * (self.control == "valid")
        body = "".join(f"  {line}\n" for line in [*self._lines, *flag])
        ports = ", ".join([*controls.get(self.control, ()), *self._ports])
        return "\n".join([f"module conv({ports});\n{body}endmodule", *self._parts.values()]) + "\n"

    def _now(self, net: Net) -> str:
        name = net.name
        for stage in range(net.stage + 1, self.stage + 1):
            if (net.name, stage) not in self._delayed:
                self._delayed[net.name, stage] = later = f"{net.name}_s{stage}"
                when = {"enable": "if (ce) ", "valid": f"if (v{stage - 1}) "}.get(self.control, "")
                self._lines.append(
                    f"reg [{net.width - 1}:0] {later}; always @(posedge clk) {when}{later} <= {name};"
                )
            name = self._delayed[net.name, stage]
        return name


def placeholders(nets: Sequence[Net], joiner: str = " + ") -> str:
    return joiner.join(f"{{{index}}}" for index in range(len(nets)))
