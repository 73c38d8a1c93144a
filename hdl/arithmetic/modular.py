"""Remainders and quotients by a constant, without a divider.

A sum is brought within two moduli of its remainder by giving its bits smaller weights and folding its top
bits through a table. One correction finishes it.
"""

from rnsconv.model.moduli import is_power_of_two

from ..nodes import Op
from . import signed_digits, sums
from .claims import Derived, Uses
from .correction import corrected
from .datapath import Datapath
from .words import ONE, Sum, Value, Word, add_up, bits_for


def remainder(path: Datapath, name: str, value: Value, modulus: int, low: int = 0) -> Word:
    """The word in low..low+modulus-1 that is congruent to `value`."""
    original = add_up([value])
    division = _Division(path, name, original, modulus, low, wants_quotient=False)
    word = division.finished()
    path.claim(Derived(name, word - original, modulus, (word,), tuple(division.uses)))
    return word


def divided(path: Datapath, names: tuple[str, str], value: Value, modulus: int) -> tuple[Word, Word]:
    """The quotient and the remainder of a value that is not negative."""
    original = add_up([value])
    division = _Division(path, names[1], original, modulus, 0, wants_quotient=True)
    rest = division.finished()
    low, high = max(-((rest.high - original.low) // modulus), 0), (original.high - rest.low) // modulus
    built = sums.wrapped(path, names[0], division.quotient, high.bit_length())
    quotient = Word(built.word.bits, low, high)
    uses = division.uses + [(k * modulus, claim) for k, claim in built.uses]
    zero = modulus * quotient + rest - original
    path.claim(Derived(names[0], zero, modulus << quotient.width, (quotient, rest), tuple(uses), exact=True))
    return quotient, rest


class _Division:
    """While `value` shrinks, `value + modulus * quotient` stays the dividend, by the claims in `uses`."""

    def __init__(
        self, path: Datapath, name: str, value: Sum, modulus: int, low: int, wants_quotient: bool
    ) -> None:
        self._path, self._name, self._modulus, self._low = path, name, modulus, low
        self._target, self._wants_quotient = path.target, wants_quotient
        self.value = value
        self.quotient = add_up([])
        self.uses: Uses = []

    def finished(self) -> Word:
        if is_power_of_two(self._modulus):
            return self._low_bits()
        self._reweigh(self._centred(self.value))
        while self._multiples(self.value) > 2:
            if (direct := self._shrink()) is not None:
                return direct
        first = (self.value.low - self._low) // self._modulus
        if self._multiples(self.value) == 1:
            self._reweigh(self.value - first * self._modulus)
            return self._added_up(self._name, self.value)
        # Either candidate will do as a start, so take the one whose constant is cheaper to add.
        options = [self.value - k * self._modulus for k in (first + 1, first)]
        self._reweigh(min(options, key=lambda option: signed_digits.weight(option.constant)))
        near = self._added_up(f"{self._name}_near", self.value)
        word, taken, claim = corrected(self._path, self._name, near, self._modulus, self._low)
        self.quotient += taken
        self.uses.append((1, claim))
        return word

    def _low_bits(self) -> Word:
        width = self._modulus.bit_length() - 1
        if not self._wants_quotient:
            assert self._low in (0, -self._modulus // 2)
            built = sums.wrapped(self._path, self._name, self.value, width, signed=self._low < 0)
            self.uses += built.uses
            return built.word
        whole = self._added_up(f"{self._name}_whole", self.value)
        self.quotient += whole[width:]
        return whole[:width] if whole.width > width else whole

    def _multiples(self, value: Sum) -> int:
        """How many quotients the value can have."""
        return (value.high - self._low) // self._modulus - (value.low - self._low) // self._modulus + 1

    def _reweigh(self, value: Sum) -> None:
        """Take a sum whose every weight differs from the present one by a multiple of the modulus."""
        if self._wants_quotient:
            gone = self.value - value
            if any(k % self._modulus for k in gone.terms.values()):
                gone = gone.by_bit()
            self.quotient += Sum(
                {w: k // self._modulus for w, k in gone.terms.items()}, gone.constant // self._modulus
            )
        self.value = value

    def _centred(self, value: Sum) -> Sum:
        """Each weight as the cheaper of its two remainders, of which the smaller also folds more easily."""

        def price(k: int) -> float:
            return signed_digits.weight(k) + abs(k) / self._modulus * 1.5 + 0.3 * (k < 0)

        modulus = self._modulus
        terms = {
            word: min(k % modulus, k % modulus - modulus, key=price)
            for word, k in value.terms.items()
            if k % modulus
        }
        return Sum(terms, value.constant)

    def _added_up(self, name: str, value: Sum) -> Word:
        built = sums.exact(self._path, name, value)
        self.uses += built.uses
        return built.word

    def _biased(self, name: str, value: Sum, column: int = 0) -> tuple[Word, int]:
        built, bias = sums.biased(self._path, name, value)
        self.uses += [(k << column, claim) for k, claim in built.uses]
        return built.word, bias << column

    def _shrink(self) -> Word | None:
        """One step towards two quotients, or the remainder itself if a table gives it outright."""
        by_bit = self._centred(self.value.by_bit())
        if self._multiples(by_bit) <= 2:
            self._reweigh(by_bit)
            return None
        width = self._modulus.bit_length()
        excess = self._multiples(self.value).bit_length()
        whole_cost = sums.size(self.value) + excess * self._cost_of_a_top_bit(excess)
        if excess <= self._target.lut_inputs and sums.size(self.value) <= sums.size(by_bit):
            pass
        elif (
            excess > self._target.widest_fold_table
            and len(self.value.terms) > 0
            and whole_cost + width < sums.size(by_bit)
        ):
            word, bias = self._biased(f"{self._name}_whole", self.value)
            self.value = word + bias
            self._reweigh(self._centred(self.value.by_bit()))
            return None
        elif (
            self._path.style.grouped_bits
            and not self._wants_quotient
            and len(by_bit.terms) > 2 * self._target.lut_inputs
        ):
            self._group(by_bit)
        else:
            self._reweigh(by_bit)
        return self._fold() if self._multiples(self.value) > 2 else None

    def _cost_of_a_top_bit(self, excess: int) -> float:
        width = self._modulus.bit_length()
        return sum(signed_digits.weight(pow(2, width + i, self._modulus)) for i in range(excess)) / excess + 1

    def _group(self, by_bit: Sum) -> None:
        """Replace each four bits by a table of their weighted sum's remainder."""
        terms = list(by_bit.terms.items())
        self.value = add_up([by_bit.constant])
        for start in range(0, len(terms), self._target.lut_inputs):
            group = Sum(dict(terms[start : start + self._target.lut_inputs]), 0)
            if len(group.terms) < 3:
                self.value += group
                continue
            address = Word.of(word.bits[0] for word in group.terms)
            weights = list(group.terms.values())
            rows = [sum(k for i, k in enumerate(weights) if row >> i & 1) for row in range(address.high + 1)]
            name = f"{self._name}_group{start // self._target.lut_inputs}"
            word = self._path.table(name, address, [row % self._modulus for row in rows])
            self.uses.append((1, self._path.observe(name, word - group, [address], [word], self._modulus)))
            self.value += word

    def _fold(self) -> Word | None:
        split, cut = self._fold_columns()
        above, below = _split(self.value, split)
        top, bias = self._biased(f"{self._name}_high" if split else f"{self._name}_whole", above, split)
        rest = add_up([bias])
        if split:
            word, bias = self._biased(f"{self._name}_low", below)
            rest += word + bias
        self.value = rest + top * (1 << split)
        if not split and top.width <= self._target.widest_direct_table and not self._is_a_residue(top):
            return self._looked_up(top, top, 0, rest, self._low)
        # The columns were chosen for the sum's span, and the word may start well above zero.
        cut = min(cut, split + top.width - 1)
        address = Word(top.bits[cut - split :], 0, top.high >> cut - split)
        rest += top[: cut - split] * (1 << split)
        if address.width > self._target.widest_fold_table or rest.high - rest.low > self._modulus:
            self._reweigh(self._centred(self.value.by_bit()))
            return None
        if len(rest.terms) > 1:
            word, bias = self._biased(f"{self._name}_rest", rest)
            rest = word + bias
        variable = rest - rest.constant
        folded = self._looked_up(
            top, address, cut, rest, self._low - self._modulus - variable.low, variable.high
        )
        self.value = folded + variable
        return None

    def _is_a_residue(self, word: Word) -> bool:
        """Whether a table on this word would be one of a residue, which multiplier methods do without."""
        return all(bit <= ONE or self._path.owner(bit).op is not Op.ADD for bit in word.bits)

    def _fold_columns(self) -> tuple[int, int]:
        """The column where the sum is split, and the one from which its bits address the table."""
        span = self.value.high - self.value.low
        highest = self._modulus.bit_length() - 1
        options = [(max((span >> highest).bit_length(), self._target.lut_inputs) * 4, 0, highest)]
        if self._path.style.early_quotient and sums.size(self.value) > 2 * highest:
            by_bit = self.value.by_bit()
            for split in range(highest, max(highest - 16, self._target.lowest_split_column - 1), -1):
                below = _split(by_bit, split)[1]
                for cut in range(max(highest - 2, split), highest + 1):
                    if (1 << cut) - (1 << split) + below.high - below.low <= self._modulus:
                        options.append(
                            (max((span >> cut).bit_length(), self._target.lut_inputs) * 4 - split, split, cut)
                        )
        return min(options)[1:]

    def _looked_up(
        self, source: Word, address: Word, column: int, rest: Sum, low: int, added: int = 0
    ) -> Word:
        """A table of `address * 2^column + rest.constant`, brought into low..low+modulus-1."""
        path, modulus, name = self._path, self._modulus, f"{self._name}_fold"
        meant = address * (1 << column) + rest.constant
        values = [(row << column) + rest.constant for row in range(address.high + 1)]
        counts = [(value - low) // modulus for value in values]
        rows = [value - count * modulus for value, count in zip(values, counts, strict=True)]
        # As wide as the sum that it joins, so that its sign needs no extension.
        width = bits_for(min(rows), max(rows) + added) if min(rows) < 0 else None
        counted = None
        two_levels = (
            address.width > self._target.lut_inputs
            and counts[-1] - counts[0] < 1 << address.width - 1
            and column >= self._target.fewest_two_level_columns
        )
        if two_levels or self._wants_quotient:
            counted = path.table(f"{self._name}_wraps", address, [count - counts[0] for count in counts])
        if counted and two_levels:
            # The low bits depend on the count of wraps alone, which has fewer bits than the address.
            lows = [
                (rest.constant - (counts[0] + count) * modulus) % (1 << column)
                for count in range(counted.high + 1)
            ]
            tops = path.table(
                f"{name}_top", address, [row >> column for row in rows], width and width - column
            )
            word = Word(path.table(name, counted, lows, column).bits + tops.bits, min(rows), max(rows))
        else:
            word = path.table(name, address, rows, width)
        if counted and self._wants_quotient:
            self.quotient += counted + counts[0]
            zero = word + modulus * (counted + counts[0]) - meant
            self.uses.append((1, path.observe(name, zero, [source], [word, counted])))
        else:
            self.uses.append((1, path.observe(name, word - meant, [source], [word], modulus)))
        return word


def _split(value: Sum, column: int) -> tuple[Sum, Sum]:
    """The sum as `above * 2^column + below`, with each bit's weight rounded to the nearer multiple."""
    if not column:
        return value, add_up([])
    by_bit = value.by_bit()
    rounded = {word: (k + (1 << column - 1) - (k > 0)) >> column for word, k in by_bit.terms.items()}
    above = Sum({word: k for word, k in rounded.items() if k}, 0)
    return above, by_bit - above * (1 << column)
