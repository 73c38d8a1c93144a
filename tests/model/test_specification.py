"""A second description, of the other direction, is all that the scoreboard and the prover need."""

import pytest

from rnsconv import Moduli
from rnsconv.model.specification import Specification
from rnsconv.proof.trusted.checker import Checker
from rnsconv.proof.trusted.statement import Statement, UnprovedError
from rnsconv.proof.trusted.verilog.netlist import Netlist
from rnsconv.proof.trusted.verilog.source import parsed
from rnsconv.tb.scoreboard.scoreboard import ScoreboardError, SpecScoreboard


class Forward(Specification):
    inputs = property(lambda self: tuple(self.value))
    outputs = property(lambda self: self.residues)

    def inputs_for(self, value):
        return (value,)

    def outputs_for(self, value):
        return self.moduli.residues(value)

    def value_of(self, inputs):
        return inputs[0]

    def in_words(self, inputs):
        return f"value {inputs[0]}"


SPEC = Forward(Moduli("3,5"))


def test_the_scoreboard_follows_the_description():
    scoreboard = SpecScoreboard(SPEC)
    scoreboard.expect([14])
    scoreboard.check(0x0402)
    scoreboard.expect([7])
    with pytest.raises(ScoreboardError, match=r"value 7: expected \(1, 2\), got \(1, 3\)"):
        scoreboard.check(0x0301)


def test_the_prover_follows_the_description():
    def prove(x_1):
        ports = "input [3:0] y, output [1:0] x_0, output [2:0] x_1"
        verilog = f"module m({ports}); assign x_0 = y % 3; assign x_1 = {x_1}; endmodule"
        checker = Checker(Netlist(parsed(verilog.encode(), None)), Statement(SPEC, False, 0), 10)
        checker.check_structure()
        checker.check_every_input(lambda done, total: None)

    prove("y % 5")
    with pytest.raises(UnprovedError, match="a result is wrong"):
        prove("y == 10 ? 5 : y % 5")
