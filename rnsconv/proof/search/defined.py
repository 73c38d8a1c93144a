"""Finds a specification's defined numbers in a design: in one word, or in mixed-radix digits of any order."""

import math
from collections.abc import Callable

from ...model.fields import Channel
from ...model.specification.relations import Definition
from ..trusted.checker import Claim, Problem
from ..trusted.facts import Fact
from ..trusted.forms import Form, Values, linear, minus, plus_constant
from ..trusted.statement import UnprovedError
from .knowledge import Knowledge, Uses, without

_MOST_CANDIDATES = 600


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
        own = tie.form if one.is_quotient else self._form(one)
        limits = tie if one.is_quotient else self._known.lookup(own)
        words = self._spelt(own, one.divisor, one.field.name) if one.divisor > 1 else {}
        bounds = Values.between(
            *((0, one.divisor - 1) if one.is_quotient else (one.field.low, one.field.high))
        )
        gap = linear((-1 if one.is_quotient else 1, minus(words, own)))
        within = self._establish(Claim(one.field.name, words, bounds))
        sign = -1 if one.is_quotient else 1
        equal = facts.combined(gap, [(sign, within), (-sign, limits)])
        channels = {
            field for known in self._problem.ties for _, field in known.terms if isinstance(field, Channel)
        }
        for modulus in sorted({math.gcd(channel.modulus, one.divisor) for channel in channels} - {1}):
            equal = facts.met(equal, self._establish(Claim(one.field.name, gap, modulus=modulus)))
        return equal

    def _spelt(self, form: Form, modulus: int, name: str) -> Form:
        """By the samples. Each word is a digit of what the ones before it leave."""
        left, weight, words = self._known.sampled(form), 1, Form()
        candidates = [(each, self._known.sampled(each)) for each in self._candidates()]
        while len(set(left)) > 1:
            options = []
            for each, numbers in candidates:
                for sign in (1, -1):
                    gaps = left - sign * numbers
                    common = math.gcd(*(gaps - gaps[0]))
                    radix = math.gcd(common, modulus)
                    if not common or radix > numbers.max() - numbers.min() > 0:
                        options.append((not common, radix, sign, each, gaps))
            self._known.spend(10 * len(candidates))
            if not options:
                raise UnprovedError("the design", f"no word and no digits were found that make up {name}")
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
