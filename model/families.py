"""The families that people choose moduli from, and a set of each for a wanted range."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from .coprime import coprime, most_range
from .errors import InputError
from .moduli import MAX_MODULI, MAX_RANGE, Moduli, width
from .parsing import MAX_RANGE_BITS

# {2, 3}: one bit holds only the modulus 2.
_NARROWEST = 2
_WORDS = (8, 16, 32, 64)
# Taking the largest candidate can shut out several good ones, so each of the first few is tried as the start.
_STARTS = 6

Values = tuple[int, ...]
# Gives a set for so many bits, with residues of at most so many, or () if it finds none.
Recipe = Callable[[int, int], Values]


@dataclass(frozen=True)
class Candidate:
    family: str
    moduli: Moduli
    recipe: Recipe

    @property
    def widest(self) -> int:
        return _widest(self.moduli.values)

    @property
    def total_bits(self) -> int:
        return _total_bits(self.moduli.values)

    def miniature(self, bits: int) -> Moduli:
        """A set of the same kind for fewer bits, with as many moduli as far as the family has them."""
        narrowest = max(-(-bits // len(self.moduli)), min(self.widest, _WORDS[0]))
        return Moduli(_first(self.recipe(bits, most) for most in itertools.count(narrowest)))


def candidates(bits: int, max_width: int | None = None) -> list[Candidate]:
    """Sets whose product is at least 2^bits. The error for an impossible demand names the nearest."""
    _check_demand(bits, max_width)
    most = min(max_width or MAX_RANGE_BITS, MAX_RANGE_BITS)
    narrowest = _narrowest(bits)
    word = min(next(word for word in _WORDS if word > narrowest), most)
    families: list[tuple[str, Recipe, Iterable[int]]] = [
        ("three moduli", _three_moduli, [most]),
        ("three, free 2^v", partial(_rotations, doublings=1), [most]),
        ("four moduli", partial(_rotations, doublings=2), [most]),
        ("2^a and 2^a+-1", _near_powers, range(narrowest, most + 1)),
        ("narrowest", _largest_coprime, [narrowest]),
        (f"fewest in {word} bits", _fewest_coprime, [word]),
    ]
    if max_width and max_width > word:
        families.append((f"fewest in {most} bits", _fewest_coprime, [most]))
    found: dict[frozenset[int], Candidate] = {}
    for family, recipe, widths in families:
        values = _first(recipe(bits, each) for each in widths)
        if values and math.prod(values) <= MAX_RANGE:
            found.setdefault(frozenset(values), Candidate(family, Moduli(values), recipe))
    return list(found.values())


def _check_demand(bits: int, max_width: int | None) -> None:
    possible = min(max(bits, 1), MAX_RANGE_BITS)
    needed = _narrowest(possible)
    too_narrow = max_width is not None and max_width < needed
    if bits != possible:
        cause = (
            f"a range of 2^{bits} passes the limit of {MAX_RANGE_BITS:,} bits"
            if bits > possible
            else f"a range needs at least 1 bit, not {bits}"
        )
        also = f" --max-width {needed}" if too_narrow else ""
        raise InputError(f"{cause}; the nearest that can be met is --bits {possible}{also}")
    if max_width is None or not too_narrow:
        return
    wider = f"--bits {bits} --max-width {needed}"
    if max_width < _NARROWEST:
        raise InputError(
            f"two coprime moduli need a residue of 2 bits; the nearest that can be met is {wider}"
        )
    largest = most_range(max_width, MAX_MODULI)
    reached, count = _bits_of(largest), len(largest)
    limit = f", in the limit of {MAX_MODULI} moduli" if count == MAX_MODULI else ""
    raise InputError(
        f"residues of {max_width} bits give at most {reached} bits of range{limit}; "
        f"the nearest that can be met are --bits {reached} --max-width {max_width} and {wider}"
    )


def _narrowest(bits: int) -> int:
    widths = itertools.count(max(_NARROWEST, bits // MAX_MODULI))
    return next(most for most in widths if _bits_of(most_range(most, MAX_MODULI)) >= bits)


def _three_moduli(bits: int, most: int) -> Values:
    n = max(bits // 3 + 1, 2)
    return (2**n, 2**n + 1, 2**n - 1) if n < most else ()


def _rotations(bits: int, most: int, doublings: int) -> Values:
    """2^v with 2^n - 1, 2^n + 1, 2^2n + 1, ... Those multiply to 2^k - 1, so a weight is a few rotations."""
    sets = []
    for n in range(2, bits >> doublings):
        odd = (2**n - 1, *(2 ** (n << k) + 1 for k in range(doublings)))
        sets.append(_with_power_of_two(odd, bits))
    return min((values for values in sets if _widest(values) <= most), key=_widest, default=())


def _near_powers(bits: int, most: int) -> Values:
    """Channels modulo 2^a - 1 and 2^a + 1 need only an end-around carry."""
    odd = sorted({2**a - 1 for a in range(2, most + 1)} | {2**a + 1 for a in range(1, most)})
    minus_one = [modulus for modulus in odd if modulus & (modulus + 1) == 0]
    return _leanest(
        _just_enough(coprime(pool[::-1][start:]), bits, most, lambda least: (p for p in odd if p >= least))
        for pool in (minus_one, odd)
        for start in range(_STARTS)
    )


def _largest_coprime(bits: int, most: int) -> Values:
    sets = [
        _just_enough(coprime(range(2**most - 1 - 2 * start, 2, -2)), bits, most, _odd_numbers)
        for start in range(_STARTS)
    ]
    if not any(sets) and _bits_of(largest := most_range(most, MAX_MODULI)) >= bits:
        # Near the most that this width can give, which only the search reaches.
        return next(largest[:count] for count in itertools.count(2) if _bits_of(largest[:count]) >= bits)
    return _within_limit(_leanest(sets), bits)


def _within_limit(values: Values, bits: int) -> Values:
    """At the top of the range, the largest odd modulus gives way to the least that is enough."""
    if math.prod(values) <= MAX_RANGE:
        return values
    power, _, *others = values
    product = power * math.prod(others)
    return (power, *others, next(coprime(_odd_numbers(-(-(1 << bits) // product)), product)))


def _fewest_coprime(bits: int, most: int) -> Values:
    """As few moduli as the width allows, and those no wider than they must be."""
    if not (count := len(_largest_coprime(bits, most))):
        return ()
    narrower = (_largest_coprime(bits, each) for each in range(max(bits // count, _NARROWEST), most + 1))
    return _first(values for values in narrower if len(values) <= count)


def _just_enough(odd: Iterable[int], bits: int, most: int, upwards: Callable[[int], Iterable[int]]) -> Values:
    """A power of two and the first of `odd`. The last gives way to the least of `upwards` that is enough."""
    taken: list[int] = []
    for modulus in itertools.islice(odd, MAX_MODULI - 1):
        product = math.prod(taken) << most
        if (product * modulus) >> bits:
            last = next(coprime(upwards(max(-(-(1 << bits) // product), 3)), product))
            return _with_power_of_two((*taken, last), bits)
        taken.append(modulus)
    return ()


def _odd_numbers(least: int) -> Iterator[int]:
    return itertools.count(least | 1, 2)


def _with_power_of_two(odd: Values, bits: int) -> Values:
    return (2 ** max(bits - _bits_of(odd), 1), *odd)


def _leanest(sets: Iterable[Values]) -> Values:
    return min(filter(None, sets), key=lambda values: (len(values), _total_bits(values)), default=())


def _first(sets: Iterable[Values]) -> Values:
    return next(filter(None, sets), ())


def _bits_of(values: Values) -> int:
    """The whole bits of range."""
    return math.prod(values).bit_length() - 1


def _widest(values: Values) -> int:
    return width(max(values))


def _total_bits(values: Values) -> int:
    return sum(map(width, values))
