import itertools
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import GENERAL, design, moduli_sets

from rnsconv import InputError, Moduli
from rnsconv.tb import Scoreboard, ScoreboardError, Stimulus
from rnsconv.tb.config import DutConfig
from rnsconv.tb.coverage.bins import Sample
from rnsconv.tb.coverage.collector import Coverage, points_for
from rnsconv.tb.coverage.common_points import value_points
from rnsconv.tb.coverage.method_points import method_points
from rnsconv.tb.coverage.reachability import Exclusion, Goals
from rnsconv.tb.stimulus.allowed_values import Space
from rnsconv.tb.tests import plan
from rnsconv.tb.tests.sequences import SEQUENCES

PAPER, SEAL = Moduli("paper"), Moduli("seal8192")


def test_one_seed_gives_one_sequence():
    def first(seed):
        return list(itertools.islice(Stimulus(SEAL, seed=seed, architecture="mrc"), 50))

    assert first(1) == first(1) != first(2)


@pytest.mark.parametrize(
    ("rules", "holds"),
    [
        (["x_0=0", "x_2=1,10..16"], lambda x, y: x[0] == 0 and x[2] in (1, *range(10, 17))),
        (["y=-100..100"], lambda x, y: -100 <= y <= 100),
        (
            ["y=2^200..2^200+2^100", "x_1=5", "x_3=7..8"],
            lambda x, y: 0 <= y - 2**200 <= 2**100 and x[1] == 5 and x[3] in (7, 8),
        ),
        ([f"x_{i}=0..9" for i in range(5)] + ["y=0..2^60"], lambda x, y: 0 <= y <= 9),
        (["y=0..1000", "y=990..2000", "x_4=0..995"], lambda x, y: 990 <= y <= 995),
    ],
)
def test_tight_rules_on_a_wide_set(rules, holds):
    for residues in itertools.islice(Stimulus(SEAL, signed=True, constraints=rules), 200):
        assert holds(residues, SEAL.convert(residues, signed=True))


@pytest.mark.parametrize(
    ("moduli", "rules", "cause"),
    [
        (PAPER, ["x_0=11"], "x_0 takes 0 to 10"),
        (PAPER, ["x_3=1"], "neither y nor"),
        (PAPER, ["y=-5..-1"], "y takes 0 to 2430"),
        (PAPER, ["y=9..1"], "backwards"),
        (PAPER, ["y"], "NAME=SET"),
        (PAPER, ["y=1..2..3"], "LOW..HIGH"),
        (PAPER, ["x_0=1", "x_0=2"], "contradict"),
        (PAPER, ["y=1..10", "x_0=0"], "no value meets"),
        (SEAL, ["y=1..2^40", "x_0=0"], "no value meets"),
        (SEAL, ["y=2^100..2^101", *(f"x_{i}=0..2^20" for i in range(5))], "200,000 tries"),
    ],
)
def test_impossible_rules_are_refused(moduli, rules, cause):
    with pytest.raises(InputError, match=cause):
        Space.of(moduli, False, rules)


@given(moduli_sets(largest=12, most=3), st.data())
def test_candidates_are_exactly_the_allowed_values(moduli, data):
    value = data.draw(st.integers(0, moduli.product - 1))
    rules = [f"y={value - data.draw(st.integers(0, 99))}..{value},0..{data.draw(st.integers(0, 9))}"]
    rules += [
        f"x_{i}={value % p},{data.draw(st.integers(0, p - 1))}"
        for i, p in enumerate(moduli)
        if data.draw(st.booleans())
    ]
    space = Space.of(moduli, False, rules)
    found = [value for value in map(space.candidate, range(space.candidates)) if value is not None]
    assert sorted(found) == [value for value in range(moduli.product) if value in space]


@given(st.sampled_from(GENERAL), moduli_sets(largest=9, most=3), st.booleans())
def test_bins_are_reached_by_their_examples_or_by_no_value(name, moduli, signed):
    method, space = design(name, moduli, signed=signed).method(), Space.of(moduli, signed)
    points = value_points(space) + method_points(method)
    low, high = moduli.value_range(signed)
    samples = {
        moduli.residues(value): Sample(moduli.residues(value), value, method)
        for value in range(low, high + 1)
    }
    for point in points:
        reached = {label for sample in samples.values() for label in point.classify(sample)}
        if point.name == "wraps":
            assert reached == set(point.bins)
        for label in point.bins:
            example = Goals([], space, method).example(point, label, Random(0))
            assert (
                label not in reached
                if isinstance(example, Exclusion)
                else label in point.classify(samples[example])
            )


def test_coverage_counts_what_was_seen_and_gives_reasons_for_the_rest():
    config = DutConfig(PAPER, "combinational", 0, architecture="huang")
    coverage = Coverage(config, Space.of(PAPER, False, ["x_0=0..4"]))
    assert coverage.summary()["hit"] == 0
    coverage.sample(Sample((3, 7, 4), PAPER.convert((3, 7, 4)), config.method()))
    rows = next(point for point in coverage.summary()["points"] if point["name"] == "table_rows")
    assert (rows["hit"], rows["total"]) == (3, 5 + 13 + 17)
    assert rows["excluded"] == {f"x_0={x}": "ruled out by the user's rules" for x in range(5, 11)}


def test_the_plan_names_every_test_and_cover_point_and_no_other():
    points = set()
    for name in [*GENERAL, "three_moduli"]:
        moduli = design(name).moduli
        points |= {
            point.name for point in points_for(DutConfig(moduli, "axis", architecture=name), Space.of(moduli))
        }
    assert all(testpoint["tests"] for testpoint in plan.testpoints())
    assert {name for testpoint in plan.testpoints() for name in testpoint["points"]} == points
    assert {name for testpoint in plan.testpoints() for name in testpoint["tests"]} == {
        *SEQUENCES,
        "bulk",
        "exhaustive",
    }


@pytest.mark.parametrize(
    ("results", "words"),
    [
        ([515], "expected 514, got 515"),
        (["00100000001x"], "X or Z"),
        ([], "no result came"),
        ([514, 514], "extra"),
    ],
)
def test_the_scoreboard_fails(results, words):
    scoreboard = Scoreboard(PAPER)
    scoreboard.expect((8, 7, 4))
    with pytest.raises(ScoreboardError, match=words):
        for result in results:
            scoreboard.check(result)
        scoreboard.finish()


def test_a_run_that_scored_nothing_fails():
    with pytest.raises(ScoreboardError, match="no conversion"):
        Scoreboard(PAPER).finish()
