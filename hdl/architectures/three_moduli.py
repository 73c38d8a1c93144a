"""The special case {2^n, 2^n + 1, 2^n - 1}."""

from rnsconv.model.methods.three_moduli import ThreeModuli

from ..arithmetic.claims import Derived
from ..arithmetic.correction import corrected
from ..arithmetic.datapath import Datapath
from ..arithmetic.sums import exact, total
from ..arithmetic.words import ZERO, Word, joined
from ..nodes import Op


def three_moduli(path: Datapath, method: ThreeModuli, residues: list[Word]) -> Word:
    """y = x_0 + 2^n |(x_0 - x_1) + (x_2 - 2 x_0 + x_1) 2^(n-1) (2^n + 1)| mod 2^2n - 1."""
    n, ring = method.n, method.ring
    even, plus, minus = residues
    path.step(
        "Operands", f"a + b + c = (y div 2^{n}) modulo 2^{2 * n} - 1, from rotated and inverted residues"
    )
    # Bit n of the residue of 2^n + 1 is set only alone, so it can share a column with bit 0.
    ends = path.node(Op.ANY, "end_bits", 1, joined(plus[0], plus[n]).bits)
    uses = [(2 ** (2 * n - 1), path.observe("end_bits", ends - plus[0] - plus[n], [plus]))]

    # The formula as three words: modulo 2^2n - 1, a power of two rotates and a minus sign inverts.
    a = path.named("a", joined(minus[1:], minus, minus[0]))
    b = path.named("b", Word.of(path.inverted(joined(plus[1:], even).bits)))
    c = path.named("c", joined(*[plus[0]] * (n - 1), Word.of([ZERO]), plus[1:n], ends))

    path.step("Carry-save row", "saved_sum + saved_carry = a + b + c, with the top carry moved to bit 0")
    saved_sum = path.named("saved_sum", path.node(Op.PARITY, "parity", 2 * n, a.bits, b.bits, c.bits))
    majority = path.node(Op.MAJORITY, "majority", 2 * n, a.bits, b.bits, c.bits)
    saved_carry = path.named("saved_carry", joined(majority[-1], majority[:-1]))
    uses.append((1, path.observe("carry_save_row", saved_sum + 2 * majority - a - b - c, [a, b, c])))

    path.step("End-around adder", f"z = |saved_sum + saved_carry| mod 2^{2 * n} - 1")
    # Starting from the sum less the modulus, all ones comes out as zero. Twice all ones would not, but
    # in-range residues never make all three operands all ones.
    added = exact(path, "z_near", saved_sum + saved_carry - ring)
    near = Word(added.word.bits, -ring, ring - 1)
    path.observe("second_zero", 0, given=residues, results=[near])
    correction = corrected(path, "z", near, ring)
    z = correction.word
    formula = (even - plus) + (minus - 2 * even + plus) * 2 ** (n - 1) * (2**n + 1)
    path.claim(
        Derived("z", z - formula, ring, results=(z,), uses=(*uses, *added.uses, (1, correction.claim)))
    )

    z = path.named("z", z)
    halves = ", less M in the upper half" if method.signed else ""
    path.step("Result", f"y = x_{method.order[0]} + 2^{n} z{halves}")
    y = total(path, "y", even + z * 2**n)
    return corrected(path, "y", y, method.moduli.product, -method.offset).word if method.signed else y
