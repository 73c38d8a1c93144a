"""Constrained-random residues, weighted towards where converters break."""

from collections.abc import Callable, Iterable, Iterator
from random import Random

from rnsconv.model import Method, Moduli, method_named, width

from ..coverage.common_points import centred, corners, value_points
from ..coverage.method_points import method_points
from ..lanes import Residues
from .allowed_values import AllowedValues


class Stimulus:
    """An endless iterator of in-range residues. The same arguments give the same sequence.

    `constraints` are rules as `--constrain` takes them. With `architecture`, that method's own
    corner cases are aimed at too.
    """

    def __init__(
        self,
        moduli: Moduli,
        *,
        signed: bool = False,
        seed: int = 0,
        constraints: Iterable[str] = (),
        architecture: str | None = None,
    ) -> None:
        method = method_named(architecture)(moduli, signed=signed) if architecture else None
        self._scenarios = Scenarios(AllowedValues.of(moduli, signed, constraints), method)
        self._rng = Random(seed)

    def __iter__(self) -> Iterator[Residues]:
        return self

    def __next__(self) -> Residues:
        return self._scenarios.draw(self._rng)

    def corners(self) -> list[Residues]:
        """The directed cases: the range's ends and middle, weights, powers of two, single residues."""
        return self._scenarios.directed()


class Scenarios:
    def __init__(self, space: AllowedValues, method: Method | None) -> None:
        self._space, self._moduli = space, space.moduli
        self._points = {
            point.name: point for point in value_points(space) + (method_points(method) if method else [])
        }
        self._bins = [list(point.bins.values()) for point in self._points.values() if point.bins]
        weighted: dict[Callable[[Random], int], int] = {
            space.draw: 40,
            self._near_a_bin: 20,
            self._corner_residues: 10,
            self._residue_bit_patterns: 10,
            self._digit_runs: 8,
            self._bit_runs: 8,
            self._one_residue: 4,
        }
        self._makers, self._weights = list(weighted), list(weighted.values())

    def draw(self, rng: Random) -> Residues:
        (make,) = rng.choices(self._makers, self._weights)
        return self._moduli.residues(self._allowed(make(rng), rng))

    def illegal(self, rng: Random) -> Residues:
        """Residues of which at least one is out of range, if the rules leave a port free for that."""
        residues = list(self.draw(rng))
        free = [i for i, p in enumerate(self._moduli) if self._space.residues[i].size == p < 1 << width(p)]
        for i in rng.sample(free, min(rng.choice((1, 1, 1, 2, len(free))), len(free))):
            lowest, highest = self._moduli[i], (1 << width(self._moduli[i])) - 1
            one_bit_more = min(lowest | 1 << rng.randrange(width(lowest)), highest)
            residues[i] = rng.choice((lowest, highest, one_bit_more, rng.randint(lowest, highest)))
        return tuple(residues)

    def directed(self) -> list[Residues]:
        names = ("range_ends", "mixed_radix_weights", "single_residue", "powers_of_two")
        bins = [bin_ for name in names for bin_ in self._points[name].bins.values()]
        values = (bin_.values[0] if bin_.values else self._value(bin_.residues.values()) for bin_ in bins)
        return [self._moduli.residues(value) for value in dict.fromkeys(values) if value in self._space]

    def range_ends(self) -> list[Residues]:
        ranges = self._space.values.ranges
        ends = dict.fromkeys((ranges[0][0], -1, ranges[-1][1]))
        return [self._moduli.residues(value) for value in ends if value in self._space]

    def _value(self, residues: Iterable[int]) -> int:
        return self._moduli.convert(residues, self._space.signed)

    def _allowed(self, value: int, rng: Random) -> int:
        """The value if the rules allow it; else one that keeps the residues that they allow, or any."""
        space = self._space
        value = centred(self._moduli, space.signed, value)
        if value not in space:
            pairs = zip(self._moduli.residues(value), space.residues, strict=True)
            value = self._value(
                [x if x in allowed else allowed[rng.randrange(allowed.size)] for x, allowed in pairs]
            )
        return value if value in space else space.draw(rng)

    def _near_a_bin(self, rng: Random) -> int:
        bin_ = rng.choice(rng.choice(self._bins))
        if bin_.values:
            return rng.randint(*bin_.values) + rng.randint(-3, 3) * rng.choice((1, 1, *self._moduli.weights))
        residues = [bin_.residues.get(i, rng.randrange(p)) for i, p in enumerate(self._moduli)]
        if rng.random() < 0.5:
            i = rng.randrange(len(residues))
            residues[i] = rng.randrange(self._moduli[i])
        return self._value(residues)

    def _corner_residues(self, rng: Random) -> int:
        return self._value([rng.choice([*corners(p), rng.randrange(p)]) for p in self._moduli])

    def _one_residue(self, rng: Random) -> int:
        chosen = rng.randrange(len(self._moduli))
        return self._value([rng.randrange(p) * (i == chosen) for i, p in enumerate(self._moduli)])

    def _residue_bit_patterns(self, rng: Random) -> int:
        return self._value([_runs_of_bits(rng, width(p)) % p for p in self._moduli])

    def _digit_runs(self, rng: Random) -> int:
        """Stretches of zero or full digits, which carries run through."""
        full, digits = rng.random() < 0.5, []
        for modulus in self._moduli:
            digits.append(rng.randrange(modulus) if rng.random() < 0.3 else (modulus - 1) * full)
        return self._moduli.from_digits(digits) + self._moduli.value_range(self._space.signed)[0]

    def _bit_runs(self, rng: Random) -> int:
        """Stretches of zeros and ones in the result, or in it less M, which binary carries run through."""
        return _runs_of_bits(rng, rng.randint(1, width(self._moduli.product))) * rng.choice((1, 1, -1))


def _runs_of_bits(rng: Random, bits: int) -> int:
    value = 0
    for _ in range(rng.randint(1, 4)):
        value ^= (1 << rng.randint(0, bits)) - 1
    return value
