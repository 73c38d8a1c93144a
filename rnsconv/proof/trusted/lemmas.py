"""Checks lemmas one by one. Each becomes a fact about the unrolled netlist, for all in-range residues."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from .gates import TRUE, Gates, counting_patterns, values_by_case
from .solver import Name, Solver
from .statement import Bus, Lemma, UnprovedError, Uses

_ALWAYS_ENUMERATE = 8
# Tables' lemmas hold modulo an odd number, which is slow for a solver and quick to try row by row.
_MOST_TO_ENUMERATE = 13


@dataclass(frozen=True)
class Number:
    literals: tuple[int, ...]
    signed: bool

    def weights(self) -> list[tuple[int, int]]:
        top = len(self.literals) - 1
        return [
            (literal, -(1 << i) if self.signed and i == top else 1 << i)
            for i, literal in enumerate(self.literals)
        ]

    def shortest(self) -> "Number":
        """Without the bits that only extend it."""
        bits, signed = list(self.literals), self.signed
        while signed and len(bits) > 1 and bits[-1] == bits[-2]:
            bits.pop()
        while bits and bits[-1] == 0:
            bits.pop()
            signed = False
        return Number(tuple(bits), signed)


Terms = Sequence[tuple[int, Number]]


class Facts:
    def __init__(self, gates: Gates, solver: Solver, resolve: Callable[[Bus], Number]) -> None:
        self._gates, self._solver, self._resolve = gates, solver, resolve
        self._bounds: dict[Number, tuple[int, int]] = {}
        # Weights by node, with the constant under node 0; and the modulus that their sum is a multiple of.
        self._equations: list[tuple[dict[int, int], int]] = []

    def bounds(self, number: Number) -> tuple[int, int]:
        fixed = sum(k for literal, k in number.weights() if literal == TRUE)
        free = [k for literal, k in number.weights() if literal > TRUE]
        widest = fixed + sum(k for k in free if k < 0), fixed + sum(k for k in free if k > 0)
        return self._bounds.get(number.shortest(), widest)

    def assume(self, number: Number, low: int, high: int) -> None:
        known = self.bounds(number)
        self._bounds[number.shortest()] = max(low, known[0]), min(high, known[1])

    def check(self, lemma: Lemma) -> None:
        terms = [(k, self._resolve(bus)) for k, bus in lemma.terms] + [
            (lemma.constant, Number((TRUE,), False))
        ]
        claimed = [(self._resolve(bus), low, high) for bus, low, high in lemma.bounds]
        modulus = abs(lemma.modulus)
        if lemma.given is not None:
            self._check_logic(
                lemma.about, terms, modulus, claimed, [self._resolve(bus) for bus in lemma.given]
            )
        else:
            self.check_sum(lemma.about, terms, modulus, lemma.uses)
            if lemma.exact:
                low, high = self._interval(terms)
                if modulus and not -modulus < low <= high < modulus:
                    raise UnprovedError(lemma.about, "may overflow its width")
                modulus = 0
            for number, low, high in claimed:
                if not modulus:
                    self._narrow(number, terms)
                self.check_bounds(lemma.about, number, low, high)
        for number, low, high in claimed:
            self.assume(number, low, high)
        self._equations.append((_by_node(terms), modulus))

    def check_sum(self, about: str, terms: Terms, modulus: int, uses: Uses) -> None:
        """The terms add up to a multiple of `modulus`, because they differ from known equations by one."""
        left = _by_node(terms)
        slack = []
        for factor, index in uses:
            weights, own_modulus = self._equations[index]
            slack.append(factor * own_modulus)
            for node, k in weights.items():
                left[node] -= factor * k
        if any(k % modulus if modulus else k for k in [*left.values(), *slack]):
            raise UnprovedError(about, "does not follow from the operators before it")

    def check_bounds(self, about: str, number: Number, low: int, high: int) -> None:
        known = self.bounds(number)
        if known[0] < low or known[1] > high:
            raise UnprovedError(about, f"is not known to stay within {low}..{high}")

    def _interval(self, terms: Iterable[tuple[int, Number]]) -> tuple[int, int]:
        ends = [sorted(k * end for end in self.bounds(number)) for k, number in terms]
        return sum(end[0] for end in ends), sum(end[1] for end in ends)

    def _narrow(self, number: Number, terms: Terms) -> None:
        """Bound one number of an exact equation by the others."""
        for position, (k, other) in enumerate(terms):
            if other == number and k > 0:
                low, high = self._interval([*terms[:position], *terms[position + 1 :]])
                self.assume(number, -(high // k), -low // k)

    def _check_logic(
        self,
        about: str,
        terms: Terms,
        modulus: int,
        claimed: list[tuple[Number, int, int]],
        given: list[Number],
    ) -> None:
        cut = {literal >> 1 for number in given for literal in number.literals}
        numbers = [number for _, number in terms] + [number for number, _, _ in claimed]
        literals = [literal for number in numbers for literal in number.literals]
        ends = self._gates.cone(literals, cut)[0]
        if len(ends) <= (_MOST_TO_ENUMERATE if modulus & modulus - 1 else _ALWAYS_ENUMERATE):
            self._enumerate(about, ends, terms, modulus, claimed, given)
            return
        assumed = [(number, *self.bounds(number)) for number in given if number.shortest() in self._bounds]
        literals += [literal for number, _, _ in assumed for literal in number.literals]
        self._solver.refute(
            about, literals, cut, lambda name: _broken(name, terms, modulus, claimed, assumed)
        )

    def _enumerate(
        self,
        about: str,
        ends: list[int],
        terms: Terms,
        modulus: int,
        claimed: list[tuple[Number, int, int]],
        given: list[Number],
    ) -> None:
        count, patterns = 1 << len(ends), dict(zip(ends, counting_patterns(len(ends)), strict=True))

        def values(number: Number) -> list[int]:
            return values_by_case(
                self._gates.simulated(number.literals, patterns, count), count, number.signed
            )

        cases = set(range(count))
        for number in given:
            # A case cannot occur if the bits that it fixes put a given number out of bounds by themselves.
            free = [k for literal, k in number.weights() if literal > TRUE and literal >> 1 not in patterns]
            fixed = Number(
                tuple(bit * (bit <= TRUE or bit >> 1 in patterns) for bit in number.literals), number.signed
            )
            low, high = self.bounds(number)
            low, high = low - sum(k for k in free if k > 0), high - sum(k for k in free if k < 0)
            cases -= {case for case, value in enumerate(values(fixed)) if not low <= value <= high}
        sums = [0] * count
        for k, number in terms:
            sums = [so_far + k * value for so_far, value in zip(sums, values(number), strict=True)]
        wrong = {case for case in cases if (sums[case] % modulus if modulus else sums[case])}
        for number, low, high in claimed:
            wrong |= {
                case
                for case, value in enumerate(values(number))
                if case in cases and not low <= value <= high
            }
        if wrong:
            raise UnprovedError(
                about, "does not hold", {node: bool(min(wrong) >> i & 1) for i, node in enumerate(ends)}
            )


def _by_node(terms: Terms) -> dict[int, int]:
    """An inverted bit is one less the bit."""
    weights: dict[int, int] = defaultdict(int)
    for k, number in terms:
        for literal, weight in number.weights():
            weights[0] += k * weight * (literal & 1)
            if literal > TRUE:
                weights[literal >> 1] += -k * weight if literal & 1 else k * weight
    return weights


def _broken(
    name: Name,
    terms: Terms,
    modulus: int,
    claimed: list[tuple[Number, int, int]],
    assumed: list[tuple[Number, int, int]],
) -> str:
    """SMT-LIB for: the assumed bounds hold, and the equation or a claimed bound does not."""

    def vector(number: Number, width: int) -> str:
        bits = [f"(ite {name(literal)} #b1 #b0)" for literal in reversed(number.literals)] or ["#b0"]
        whole = f"(concat {' '.join(bits)})" if len(bits) > 1 else bits[0]
        return f"((_ {'sign' if number.signed else 'zero'}_extend {width - len(bits)}) {whole})"

    def constant(value: int, width: int) -> str:
        return f"(_ bv{value % (1 << width)} {width})"

    def within(number: Number, low: int, high: int) -> str:
        width = max(len(number.literals), low.bit_length(), high.bit_length()) + 2
        value = vector(number, width)
        return f"(and (bvsle {constant(low, width)} {value}) (bvsle {value} {constant(high, width)}))"

    # Wide enough that neither side, nor their difference, wraps.
    width = (modulus + sum(abs(k) << len(number.literals) for k, number in terms)).bit_length() + 1
    left, right = (
        f"(bvadd {constant(0, width)} {constant(0, width)} "
        + " ".join(
            f"(bvmul {constant(sign * k, width)} {vector(number, width)})"
            for k, number in terms
            if sign * k > 0
        )
        + ")"
        for sign in (1, -1)
    )
    if not modulus:
        equation = f"(= {left} {right})"
    elif modulus > 1 and not modulus & modulus - 1:
        low_bits = f"(_ extract {modulus.bit_length() - 2} 0)"
        equation = f"(= ({low_bits} {left}) ({low_bits} {right}))"
    else:
        equation = f"(= (bvsrem (bvsub {left} {right}) {constant(modulus, width)}) {constant(0, width)})"
    holds = " ".join([equation, *(within(*bound) for bound in claimed)])
    return f"(and {' '.join(within(*bound) for bound in assumed)} (not (and true {holds})) true)"
