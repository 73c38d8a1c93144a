"""Area and clock period without synthesis, from the generator's own cost model."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

from ..generator.converter import circuit_for
from ..generator.design import Design
from ..hdl.arithmetic.datapath import Datapath
from ..hdl.arithmetic.signed_digits import csd_weight
from ..hdl.nodes import Op
from ..hdl.targets import Target
from ..model import Moduli, width
from ..model.methods.crt import Crt
from ..model.moduli import is_power_of_two

# The generator's search among styles is cut short at this, which leaves time for a dozen converters.
_BITS_TO_TRY = 2_000
# A pipeline's period grows with about this power of its words' width.
_PERIOD_GROWTH = 0.4
# Reducing the sums costs about as much as adding so many more rows.
_REVERSE_REDUCTION = 6
_FORWARD_REDUCTION = 3
# A multiplier's rows are added by adders that cost, for each bit, as much as one of this width.
_ROW_BITS = 4
# The AND gates of a partial product, beside its adder.
_PARTIAL_PRODUCT_SHARE = 0.5


class Estimate(NamedTuple):
    """Area is in the target's cells."""

    area: float
    ns: float

    @property
    def mhz(self) -> float:
        return 1000 / self.ns


@functools.lru_cache(maxsize=64)
def converter(design: Design) -> Estimate:
    """Of its arithmetic and pipeline, without an interface or port registers."""
    circuit = circuit_for(replace(design, interface="plain"), _BITS_TO_TRY)
    return Estimate(circuit.schedule.cells, circuit.schedule.period)


def scaled(miniature: Design, moduli: Moduli) -> Estimate:
    """For a set that would take too long to build, from a converter for a smaller set of the same kind."""
    known, small = converter(miniature), miniature.moduli
    if miniature.is_forward:
        work, words = _forward_work(moduli) / _forward_work(small), width(max(moduli)) / width(max(small))
    else:
        work, words = (
            _reverse_work(moduli) / _reverse_work(small),
            width(moduli.product) / width(small.product),
        )
    return Estimate(known.area * work, known.ns * words**_PERIOD_GROWTH)


def multiply_add(modulus: int, target: Target) -> Estimate:
    """A plain (a b + c) mod P in one clock: a tree of partial products, and then the reduction."""
    bits = width(modulus)
    levels = math.log2(bits + 1)
    if is_power_of_two(modulus):
        products, more_levels, chains = bits * (bits + 1) / 2, 0.0, 1
    elif is_power_of_two(modulus + 1):
        products, more_levels, chains = bits * (bits + 1), 0, 2
    elif is_power_of_two(modulus - 1):
        products, more_levels, chains = bits * (bits + 1), 1, 2
    else:
        # The product's upper half is folded back by a second tree, and the sum is corrected.
        products, more_levels, chains = 2 * bits * (bits + 1), levels, 3
    row, chain = _adder(_ROW_BITS, target), _adder(bits, target)
    area = products * row.area / _ROW_BITS * (1 + _PARTIAL_PRODUCT_SHARE) + bits * target.register_cells
    return Estimate(area, (levels - 1 + more_levels) * row.ns + chains * chain.ns + target.register_ns)


def _adder(bits: int, target: Target) -> Estimate:
    path = Datapath(target)
    a, b = (path.input(name, 2**bits - 1).bits for name in "ab")
    node = path.owner(path.node(Op.ADD, "sum", bits, a, b).bits[0])
    return Estimate(target.cells(node), target.delay_ns(node) + bits * target.carry_ns)


def _reverse_work(moduli: Moduli) -> int:
    """The bits to add up, if each residue has a row for each CSD digit of its weight."""
    pairs = zip(Crt(moduli).units, moduli, strict=True)
    rows = sum(width(modulus) * _digits(unit, moduli.product) for unit, modulus in pairs)
    return rows + _REVERSE_REDUCTION * width(moduli.product)


def _forward_work(moduli: Moduli) -> int:
    """The same, with each bit of the value weighed for each modulus."""
    bits, odd = width(moduli.product), (modulus for modulus in moduli if not is_power_of_two(modulus))
    rows = sum(_digits((1 << bit) % modulus, modulus) for modulus in odd for bit in range(bits))
    return rows + _FORWARD_REDUCTION * bits


def _digits(constant: int, modulus: int) -> int:
    return min(csd_weight(constant), csd_weight(modulus - constant))
