import functools
import math
import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from rnsconv import InputError, Moduli
from rnsconv.generator.design import Design
from rnsconv.model import width
from rnsconv.model.coprime import most_range
from rnsconv.model.families import candidates


def largest_product(limit, count):
    """By trying every set."""

    @functools.cache
    def best(number, product, left):
        if number < 2 or not left:
            return product
        taken = best(number - 1, product * number, left - 1) if math.gcd(number, product) == 1 else 0
        return max(taken, best(number - 1, product, left))

    return best(limit, 1, count)


@pytest.mark.parametrize(
    ("bits", "count"), [(2, 64), (3, 64), (4, 64), (4, 2), (4, 4), (4, 5), (5, 3), (5, 5), (5, 7), (6, 3)]
)
def test_the_search_finds_the_most_range(bits, count):
    found = Moduli(most_range(bits, count))
    assert len(found) <= count and max(found) <= 2**bits
    assert found.product.bit_length() == largest_product(2**bits, count).bit_length()


@pytest.mark.parametrize("bits", range(2, 9))
def test_narrow_residues_reach_the_least_common_multiple(bits):
    assert math.prod(most_range(bits, 64)) == math.lcm(*range(1, 2**bits + 1))


def assert_met(bits, max_width):
    found = candidates(bits, max_width)
    assert len({frozenset(each.moduli) for each in found}) == len(found) > 0
    for each in found:
        assert each.moduli.product >= 2**bits
        assert width(max(each.moduli)) <= (max_width or math.inf)
        for architecture in ("crt", "forward"):
            Design(architecture, Moduli(each.moduli.argument))
        if bits > 32:
            assert 2**32 <= each.miniature(32).product < 2**36


@given(st.integers(-1, 130) | st.integers(1, 2100), st.none() | st.integers(-1, 40) | st.integers(1, 5000))
@example(1, None)
@example(2, 2)
@example(2048, None)
@example(2048, 33)
@example(2048, 32)
def test_a_demand_is_met_or_the_nearest_is(bits, max_width):
    try:
        assert_met(bits, max_width)
    except InputError as error:
        nearest = re.findall(r"--bits (\d+)(?: --max-width (\d+))?", str(error))
        assert nearest
        for other_bits, other_width in nearest:
            assert_met(int(other_bits), int(other_width) if other_width else max_width)


@pytest.mark.parametrize(
    ("max_width", "bits"),
    [(2, 3), (3, 9), (4, 19), (5, 47), (6, 89), (8, 362), (9, 539), (12, 764), (16, 1023)],
)
def test_the_last_bit_that_a_width_gives(max_width, bits):
    assert_met(bits, max_width)
    with pytest.raises(InputError, match=f"--bits {bits} --max-width {max_width} and"):
        candidates(bits + 1, max_width)


def test_the_families_that_people_use():
    found = {each.family: each.moduli.values for each in candidates(31)}
    assert found["three moduli"] == (2048, 2049, 2047)
    assert found["four moduli"] == (4096, 31, 33, 1025)
    assert found["fewest in 8 bits"][:3] == (256, 255, 253)
    assert all(any((p + step).bit_count() == 1 for step in (-1, 0, 1)) for p in found["2^a and 2^a+-1"])
