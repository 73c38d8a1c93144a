"""A MyHDL design that multiplies by 3 in residues: a forward converter, three channels, a reverse one.

Run it to simulate the design, and to write it as build/tripler.v.
"""

from pathlib import Path
from typing import Any

from myhdl import Signal, StopSimulation, always, always_comb, block, delay, instance, intbv

from rnsconv.blocks import converter

MODULI = (11, 13, 17)


@block
def channel(product: Any, residue: Any, modulus: int) -> Any:
    @always_comb
    def logic() -> None:
        product.next = 3 * residue % modulus

    return logic


@block
def tripler(clk: Any, ce: Any, value: Any, result: Any) -> Any:
    """result = 3 * value modulo 2431, four cycles later."""
    a, b, c = (Signal(intbv(0, min=0, max=modulus)) for modulus in MODULI)
    a3, b3, c3 = (Signal(intbv(0, min=0, max=modulus)) for modulus in MODULI)
    clocked = {"interface": "plain", "latency": 2, "clk": clk, "ce": ce}
    return [
        converter("forward", MODULI, **clocked, y=value, x_0=a, x_1=b, x_2=c),
        channel(a3, a, MODULI[0]),
        channel(b3, b, MODULI[1]),
        channel(c3, c, MODULI[2]),
        converter("auto", MODULI, **clocked, x_0=a3, x_1=b3, x_2=c3, y=result),
    ]


def signals() -> tuple[Any, ...]:
    return Signal(False), Signal(True), Signal(intbv(0)[12:]), Signal(intbv(0)[12:])


@block
def bench() -> Any:
    clk, ce, value, result = signals()

    @always(delay(5))
    def clock() -> None:
        clk.next = not clk

    @instance
    def check() -> Any:
        for number in (0, 514, 2430):
            value.next = number
            for _ in range(4):
                yield clk.negedge
            print(f"3 * {number} mod 2431 = {int(result)}")
            assert result == 3 * number % 2431
        raise StopSimulation

    return tripler(clk, ce, value, result), clock, check


if __name__ == "__main__":
    bench().run_sim()
    Path("build").mkdir(exist_ok=True)
    tripler(*signals()).convert(hdl="Verilog", path="build", testbench=False)
