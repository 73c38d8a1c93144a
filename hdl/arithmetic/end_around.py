"""End-around-carry adders, modulo 2^k - 1: the carry out of the MSB goes back in at the LSB."""

from collections.abc import Sequence

from ..nodes import Op
from . import sums
from .correction import corrected, is_negative, mux
from .datapath import Datapath
from .prefix import end_around_sum
from .sums import Built
from .words import ONE, ZERO, Sum, Word


def end_around(
    path: Datapath, name: str, saved_sum: Word, saved_carry: Word, sources: Sequence[Word]
) -> Built:
    """The sum of two words of k bits modulo 2^k - 1. Its claims hold modulo that.

    All ones comes out as zero. Twice all ones would not, so the logic from `sources` must never give that.
    """
    ring, operands = (1 << saved_sum.width) - 1, saved_sum + saved_carry
    fits_a_chain = path.target.shortest_chain <= saved_sum.width <= path.style.longest_chain
    if not path.target.has_carry_chain:
        bits, carry = end_around_sum(path, name, saved_sum.bits, saved_carry.bits)
        wraps = Word.of([carry]).as_sum()
    elif path.style.parallel_candidates and fits_a_chain:
        bits, wraps = _from_two_chains(path, name, saved_sum, saved_carry)
    else:
        added = sums.exact(path, f"{name}_near", operands - ring)
        near = Word(added.word.bits, -ring, ring - 1)
        path.observe("second_zero", 0, given=sources, results=[near])
        correction = corrected(path, name, near, ring)
        return Built(correction.word, [*added.uses, (1, correction.claim)])
    word = Word(bits, 0, ring - 1)
    path.observe("second_zero", 0, given=sources, results=[word])
    claim = path.observe(name, word + ring * wraps - operands, given=[saved_sum, saved_carry])
    return Built(word, [(1, claim)])


def three_rows(
    path: Datapath, name: str, first: Word, second: Word, taken: Word, sources: Sequence[Word]
) -> Built:
    """`first + second - taken` modulo 2^k - 1, where an adder takes half the cells of a row of full adders.

    Only the top column has a full adder, so that its carry is early enough to go around. The last adder
    works on complements, which an adder's cells give for nothing and an input does not.
    The logic from `sources` must never give two rows of ones with nothing taken off.
    """
    width, ring = taken.width, (1 << taken.width) - 1
    half = 1 << width - 1
    top = sums.exact(path, f"{name}_top", first[-1] + second[-1] - taken[-1] + 1)
    pair = sums.exact(path, f"{name}_pair", first[:-1] + second[:-1] + 1)
    around = Word.of(top.word.extended(2))
    with path.computing(
        f"-{name} - 1", f"{name}_near modulo 2^{width} - 1, which takes no inverter on an input"
    ):
        added = sums.exact(path, f"{name}_near", taken[:-1] - pair.word - around[0] * half - around[1] + half)
    near = Word(added.word.bits, max(added.word.low, -ring), added.word.high)
    path.observe("second_zero", 0, given=sources, results=[near])
    with path.without_claims():
        raised = sums.wrapped(path, f"{name}_moved", near + 1, width).word
    with path.computing(f"{name}_choice", f"~{name}: {name}_near if that is negative, or else {name}_moved"):
        complement = mux(path, name, width, is_negative(near), if_set=near, if_clear=raised)
        word = Word(tuple(path.inverted(complement)), 0, ring - 1)
    claim = path.observe(name, word + near + 1 - ring * (1 - is_negative(near)), [near], [word])
    uses = [(1, claim), *pair.uses, *((half * k, used) for k, used in top.uses)]
    return Built(word, [*uses, *((-k, used) for k, used in added.uses)])


def _from_two_chains(
    path: Datapath, name: str, saved_sum: Word, saved_carry: Word
) -> tuple[tuple[int, ...], Sum]:
    """The sum with and without a carry in, side by side. The first one's carry out selects.

    Both take off the inverted `saved_sum`, so that synthesis puts its logic into the adders' cells.
    """
    width, inverted = saved_sum.width, path.inverted(saved_sum.bits)
    if path.target.adder_absorbs:
        path.absorb([bit for bit in saved_sum.bits if bit > ONE and path.owner(bit).op is Op.XOR])
    with path.computing(f"{name}_carried", "the sum plus 1, less a borrow if that does not carry out"):
        carried = path.node(
            Op.SUBTRACT, f"{name}_carried", width + 1, [*saved_carry.bits, ZERO], [*inverted, ZERO]
        )
    with path.computing(f"{name}_plain", "the sum, above one column that borrows"):
        plain = path.node(
            Op.SUBTRACT, f"{name}_plain", width + 1, [ZERO, *saved_carry.bits], [ONE, *inverted]
        )
    return mux(path, name, width, carried[-1], if_set=plain[1:], if_clear=carried), 1 - carried[-1]
