"""Finds a specification's defined numbers in a design: as one word, as digits, or as a sum less its wraps."""

import itertools
import math
from collections.abc import Callable, Iterator

from ...model.fields import Channel
from ...model.specification.relations import Definition
from ...tb.stimulus.volume import Array
from ..trusted.checker import Claim, Problem
from ..trusted.facts import Fact
from ..trusted.forms import Form, Values, linear, minus, plus_constant
from ..trusted.statement import UnprovedError
from .knowledge import Knowledge, Uses, without

_MOST_CANDIDATES, _MOST_FRACTIONS = 600, 3


class Defined:
    """`establish` shows a claim that has none of them, or only such as their own definitions cancel."""

    def __init__(self, known: Knowledge, problem: Problem, establish: Callable[[Claim], Fact]) -> None:
        self._known, self._facts, self._problem, self._establish = known, known.facts, problem, establish
        self._equations: dict[Definition, Fact] = {}

    def establish(self, claim: Claim) -> Fact:
        """With each defined number put in, the latest first."""
        form, scale, uses = claim.form, 1, Uses()
        for one in reversed(self._problem.ties):
            k, modulus = form.get(max(self._form(one)), 0), claim.modulus * scale
            if k and (one.is_quotient or not modulus or k * one.divisor % modulus):
                if one not in self._equations:
                    self._equations[one] = self._equation(one)
                step = one.divisor if one.is_quotient else 1
                uses = [*((factor * step, fact) for factor, fact in uses), (-k, self._equations[one])]
                form, scale = without(linear((step, form)), uses[-1:]), scale * step
        rest = self._establish(claim._replace(form=form, modulus=claim.modulus * scale))
        return self._facts.combined(claim.form, [*uses, (1, rest)], scale) if uses else rest

    def _equation(self, one: Definition) -> Fact:
        """The design's words less the number; or for a quotient, its tie less the words of its remainder."""
        facts, tie = self._facts, self._problem.ties[one]
        if one.is_quotient:
            own, limits, sign, about, ends = (
                tie.form,
                tie,
                -1,
                "the division's remainder",
                (0, one.divisor - 1),
            )
        else:
            own, sign, ends = self._form(one), 1, (one.field.low, one.field.high)
            limits, about = self._known.lookup(own), "the value" if len(one.terms) > 1 else "a scaled residue"
        words = self._in_digits(own, one.divisor) if one.divisor > 1 else {}
        words = self._less_wraps(one) if words is None and not one.is_quotient else words
        if words is None:
            raise UnprovedError("the design", f"the search found no words of it that make up {about}")
        gap = linear((sign, minus(words, own)))
        within = self._establish(Claim(about, words, Values.between(*ends)))
        equal = facts.combined(gap, [(sign, within), (-sign, limits)])
        fields = {field for each in self._problem.ties for _, field in each.terms}
        factors = {math.gcd(field.modulus, one.divisor) for field in fields if isinstance(field, Channel)}
        for modulus in sorted(factors - {1}):
            equal = facts.met(equal, self._establish(Claim(about, gap, modulus=modulus)))
        return equal

    def _less_wraps(self, one: Definition) -> Form | None:
        """A sum of the CRT, of the residues or of scaled ones, less a word that counts its wraps."""
        inputs, product, own = self._problem.inputs, one.divisor, self._form(one)
        terms = [(k, self._facts.form(inputs[field], field.signed), field) for k, field in one.terms]
        sums = [linear(*((k, x) for k, x, _ in terms))]
        scaled = []
        for k, x, field in terms:
            assert isinstance(field, Channel)
            s = product // field.modulus
            numbers = (self._known.sampled(x) + field.offset) * (k // s) % field.modulus
            scaled.append((s, self._spelt(numbers, 1)))
        if all(word is not None for _, word in scaled):
            sums.append(linear(*((s, word or {}) for s, word in scaled)))
        for total in (*sums, *self._times_fractions(product)):
            gaps = self._known.sampled(minus(own, total))
            if (wraps := self._spelt((gaps - gaps[0]) // product, 1)) is not None:
                return linear((1, total), (product, wraps), (gaps[0], {0: 1}))
        return None

    def _times_fractions(self, product: int) -> Iterator[Form]:
        """The last words as sums of fractions that wrap at 1, with each weight times M and rounded."""
        known = self._known
        ports = {word[0] >> 1 for word in self._problem.inputs.values()}
        signs = [self._facts.form(word) for word in self._problem.rewriter.roots[1:] if len(word) == 1]
        for first in known.made[-_MOST_FRACTIONS:]:
            form = known.normal({first: 1})[0]
            if one := math.gcd(*(k for node, k in form.items() if node and node not in ports)):
                rounded = {node: (2 * k * product + one) // (2 * one) for node, k in form.items()}
                # A sign is one wrap more.
                yield from (linear((1, rounded), (-product, sign)) for sign in ({}, *signs))

    def _in_digits(self, form: Form, modulus: int) -> Form | None:
        return self._spelt(self._known.sampled(form), modulus)

    def _spelt(self, left: Array, modulus: int) -> Form | None:
        """Words with these samples. Each is a digit of what the others leave, in a radix of `modulus`."""
        weight, words = 1, Form()
        candidates = [(each, self._known.sampled(each)) for each in self._candidates()]
        while len(set(left)) > 1:
            options = []
            for (each, numbers), sign in itertools.product(candidates, (1, -1)):
                gaps = left - sign * numbers
                common = math.gcd(*(gaps - gaps[0]))
                radix = math.gcd(common, modulus)
                if not common or radix > numbers.max() - numbers.min() > 0:
                    options.append((not common, radix, sign, each, gaps))
            self._known.spend(10 * len(candidates))
            if not options:
                return None
            _, radix, sign, each, gaps = max(options, key=lambda option: option[:3])
            words = linear((1, words), (sign * weight, each), (gaps[0] * weight, {0: 1}))
            left, weight, modulus = (gaps - gaps[0]) // radix, weight * radix, modulus // radix
        return plus_constant(words, left[0] * weight)

    def _candidates(self) -> list[Form]:
        known, problem = self._known, self._problem
        ghosts = {max(self._form(one)) for one in problem.ties}
        ports = (word[0] >> 1 for word in (*problem.inputs.values(), *problem.rewriter.roots[1:]))
        conditions = (mux.condition >> 1 for mux in known.muxes.values())
        nodes = {*known.made, *known.boundaries, *ports, *conditions} - {0}
        nodes = {node for node in nodes if known.first(node) not in ghosts}
        forms: list[Form] = []
        for node in sorted(nodes)[:_MOST_CANDIDATES]:
            first = known.first(node)
            forms += [{node: 1}, *([{first: 1, node: -1 << node - first}] if first < node else [])]
            forms += [known.definitions[node][0].form] if known.is_quotient(node) else []
        return forms

    def _form(self, one: Definition) -> Form:
        return self._facts.form(self._problem.inputs[one.field], one.field.signed)
