"""The most range that residues of a given width can have."""

import functools
import math
from collections.abc import Iterable, Iterator

_PRIMES = [n for n in range(2, 512) if all(n % factor for factor in range(2, math.isqrt(n) + 1))]


def coprime(candidates: Iterable[int], product: int = 1) -> Iterator[int]:
    """Each candidate that shares no factor with `product` or with one taken before it."""
    for candidate in candidates:
        if math.gcd(candidate, product) == 1:
            product *= candidate
            yield candidate


@functools.cache
def most_range(width: int, count: int) -> tuple[int, ...]:
    """At most `count` coprime moduli of `width` bits, largest first. No such set has more bits of range."""
    limit = 1 << width
    primes = [prime for prime in _PRIMES if prime <= limit]
    if limit <= _PRIMES[-1] and len(primes) <= count:
        # A product of coprime numbers divides the least common multiple of 1 to `limit`, which this is.
        powers = (max(prime**k for k in range(1, width + 1) if prime**k <= limit) for prime in primes)
        return tuple(sorted(powers, reverse=True))
    return _searched(limit, count)


def _searched(limit: int, count: int) -> tuple[int, ...]:
    """Branch and bound. The largest number that is still free is either taken or left out."""
    best: tuple[int, ...] = ()
    pending: list[tuple[tuple[int, ...], int]] = [((), limit)]
    while pending:
        taken, highest = pending.pop()
        product = math.prod(taken)
        if product.bit_length() > math.prod(best).bit_length():
            best = taken
        rest = _best_conceivable(product, highest, count - len(taken))
        if (product * math.prod(rest)).bit_length() > math.prod(best).bit_length():
            pending += [(taken, rest[0] - 1), ((*taken, rest[0]), rest[0] - 1)]
    return best


def _best_conceivable(product: int, highest: int, count: int) -> list[int]:
    """No more moduli can beat these, since no two moduli have the same least factor."""
    by_factor: dict[int, int] = {}
    for number in range(highest, 1, -1):
        if len(by_factor) == count:
            break
        if math.gcd(number, product) == 1:
            by_factor.setdefault(_least_factor(number), number)
    return list(by_factor.values())


@functools.lru_cache(maxsize=4096)
def _least_factor(number: int) -> int:
    """A large factor is not looked for, which only loosens the bound."""
    return next((prime for prime in _PRIMES if number % prime == 0), number)
