"""A division by a constant while it is being built: the state that its steps share."""

from dataclasses import dataclass, field

from . import sums
from .claims import Uses
from .datapath import Datapath
from .words import Sum, Word, add_up


@dataclass
class Division:
    """While `value` shrinks, `value + modulus * quotient` stays the dividend, by the claims in `uses`.

    The remainder is wanted in low..low+modulus-1. `quotient` is right only if `wants_quotient`.
    """

    path: Datapath
    name: str
    value: Sum
    modulus: int
    low: int = 0
    wants_quotient: bool = False
    quotient: Sum = field(default_factory=lambda: add_up([]))
    uses: Uses = field(default_factory=list)

    def quotient_count(self, value: Sum) -> int:
        """How many different quotients a sum can have, by its bounds."""
        return (value.high - self.low) // self.modulus - (value.low - self.low) // self.modulus + 1

    def is_near(self, value: Sum) -> bool:
        """Whether one correction is enough to bring a sum into range."""
        return self.quotient_count(value) <= 2

    def reweigh(self, value: Sum) -> None:
        """Go on with a sum whose every weight differs from the present one by a multiple of the modulus."""
        if self.wants_quotient:
            gone = self.value - value
            if any(k % self.modulus for k in gone.terms.values()):
                gone = gone.by_bit()
            terms = {word: k // self.modulus for word, k in gone.terms.items()}
            self.quotient += Sum(terms, gone.constant // self.modulus)
        self.value = value

    def added_up(self, name: str) -> Word:
        """The value as one word."""
        built = sums.exact(self.path, name, self.value)
        self.uses += built.uses
        return built.word

    def biased(self, name: str, part: Sum, column: int = 0) -> tuple[Word, int]:
        """`part * 2^column` as `word * 2^column + bias`, where the word is unsigned."""
        built, bias = sums.biased(self.path, name, part)
        self.uses += [(k << column, claim) for k, claim in built.uses]
        return built.word, bias << column
