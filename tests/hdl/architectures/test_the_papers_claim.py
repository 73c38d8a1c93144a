"""Wang's New CRT I is Hitz and Kaltofen's second form, and it is not Huang's method."""

import pytest
from hypothesis import assume, given, settings
from support import design, moduli_sets

from rnsconv.generator.converter import circuit_for
from rnsconv.hdl.circuit import best_so_far
from rnsconv.hdl.nodes import Op
from rnsconv.hdl.rtl.toplevel import Module
from rnsconv.hdl.targets.ice40 import ICE40
from rnsconv.model.methods.hitz_kaltofen2 import HitzKaltofen2
from rnsconv.model.methods.huang import Huang
from rnsconv.model.methods.new_crt1 import NewCrt1


def wangs_matrix(moduli):
    """The digits of a_i P_0 ... P_{i-1}, where the a_i come from the k_i alone."""
    return tuple(
        moduli.digits(a * weight) for a, weight in zip(NewCrt1(moduli).a, moduli.weights, strict=True)
    )


def verilog_from(matrix, moduli):
    method = HitzKaltofen2(moduli)
    method.matrix = matrix
    *_, circuit = best_so_far(method, method.spec, stream=False, latency=0, most_stages=0, target=ICE40)
    return Module(circuit).text("top")


@given(moduli_sets(largest=2**64, most=8))
def test_wangs_constants_are_those_of_the_second_form(moduli):
    assert wangs_matrix(moduli) == HitzKaltofen2(moduli).matrix


@settings(max_examples=10)
@given(moduli_sets(most=4))
def test_either_gives_the_same_logic(moduli):
    wang, second = wangs_matrix(moduli), HitzKaltofen2(moduli).matrix
    assert verilog_from(wang, moduli) == verilog_from(second, moduli)
    changed = (*wang[:-1], (*wang[-1][:-1], wang[-1][-1] + 1))
    assert verilog_from(changed, moduli) != verilog_from(second, moduli)


@given(moduli_sets())
def test_huangs_rows_differ_though_they_mean_the_same(moduli):
    huang, second = Huang(moduli), HitzKaltofen2(moduli)
    rows = [(huang.row(i, x), second.row(i, x)) for i, modulus in enumerate(moduli) for x in range(modulus)]
    assert all((moduli.from_digits(a) - moduli.from_digits(b)) % moduli.product == 0 for a, b in rows)
    # They can agree only where no product needs a carry.
    assume(
        any(
            (moduli[i] - 1) * digit >= moduli[j]
            for i, row in enumerate(second.matrix)
            for j, digit in enumerate(row)
        )
    )
    assert any(a != b for a, b in rows)


@pytest.mark.regress
@settings(max_examples=10)
@given(moduli_sets(largest=64))
def test_the_structures_have_the_papers_counts(moduli):
    n = len(moduli)
    triangle = n * (n + 1) // 2 - 1
    paths = {
        name: circuit_for(design(name, moduli, latency=0)).path
        for name in ("huang", "hitz_kaltofen", "hitz_kaltofen2")
    }
    assert paths["huang"].operator_counts == {"tables": triangle}
    assert paths["hitz_kaltofen"].operator_counts == {
        "modular multipliers": n,
        "constant multiplications": triangle,
    }
    assert paths["hitz_kaltofen2"].operator_counts == {"constant multiplications": triangle}
    for name, path in paths.items():
        residues = {tuple(node.bits) for node in path.nodes if node.op is Op.INPUT}
        addressed = sum(node.op is Op.TABLE and node.operands[0] in residues for node in path.nodes)
        assert addressed == (triangle if name == "huang" else 0)
