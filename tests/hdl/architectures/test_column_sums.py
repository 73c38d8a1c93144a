"""The methods that end in a column sum stay those methods in every style."""

import pytest
from support import in_style

from rnsconv.hdl.arithmetic.datapath import Style
from rnsconv.hdl.nodes import Op
from rnsconv.proof.prove import prove

IN_PAIRS = Style(rows_in_pairs=True, digits_by_table=9, bits_in_one_product=8, grouped_bits=True)


@pytest.mark.sample(3)
@pytest.mark.parametrize("name", ["huang", "hitz_kaltofen", "hitz_kaltofen2"])
@pytest.mark.parametrize(
    ("moduli", "options"),
    [
        ("7,11,13,16,19", {"target": "xilinx", "signed": True}),
        ("101,53,2,9", {"target": "ice40", "output": "mixed-radix", "encoding": "lazy"}),
        ("251,3", {"target": "asic", "encoding": "symmetric"}),
        ("17,31,33", {"target": "xilinx", "encoding": "diminished-one", "latency": 0}),
    ],
)
def test_rows_in_pairs_are_proved(name, moduli, options):
    built = in_style(IN_PAIRS, name, moduli, **options)
    assert "pair1" in built.verilog
    assert prove(built).failure is None


def test_a_wrong_negated_row_is_not_proved():
    built = in_style(IN_PAIRS, "huang", "11,13,17", interface="plain")
    wrong = built.verilog.replace("3: negated_1_1 = 4'd", "3: negated_1_1 = 4'd1 ^ 4'd")
    assert wrong != built.verilog
    assert prove(built, wrong.encode()).counterexample.inputs[1] == 3


@pytest.mark.parametrize("target", ["xilinx", "asic"])
@pytest.mark.parametrize("name", ["hitz_kaltofen", "hitz_kaltofen2"])
def test_no_table_of_a_multiplier_method_sees_a_whole_residue(name, target):
    path = in_style(IN_PAIRS, name, "7,29,61,251", target=target).circuit.path
    residues = [node.bits for node in path.nodes if node.name[:-1] in ("x_", "scaled_")]
    assert len(residues) == (8 if name == "hitz_kaltofen" else 4)
    for table in (node for node in path.nodes if node.op is Op.TABLE):
        address = path.owner(table.operands[0][0])
        bits = set(address.operands[0] if address.op is Op.WIRE else address.bits)
        assert not any(bits.issuperset(residue) for residue in residues), table.name


def test_huang_keeps_one_table_for_each_digit():
    path = in_style(IN_PAIRS, "huang", "7,11,13,17,19").circuit.path
    assert path.operator_counts["tables"] == 5 * 6 // 2 - 1
