"""The sign: from a sum of fractions, or from whatever the architecture forms anyway."""

from rnsconv.model import Method
from rnsconv.model.methods.crt import Crt
from rnsconv.model.methods.new_crt1 import NewCrt1
from rnsconv.model.specification import Sign

from ..arithmetic.claims import Derived, Uses
from ..arithmetic.comparison import at_least
from ..arithmetic.datapath import Datapath
from ..arithmetic.quotient import added, fraction, quotient, split
from ..arithmetic.words import ONE, Word, add_up, concat
from .conversion import converted
from .extension import crt_sum
from .ghosts import Ghosts, congruences, joined


def sign(path: Datapath, method: Method, spec: Sign, inputs: list[Word], ghosts: Ghosts) -> list[Word]:
    """Each way gives claims that add up to y + M negative."""
    y = ghosts[spec.y].word
    if isinstance(method, Crt | NewCrt1):
        negative, uses = _by_fractions(path, method, inputs, y)
    elif isinstance(result := converted(path, method, inputs), Word):
        negative, slack = result[-1], spec.moduli.value_range()
        equal = joined(path, congruences(path, "y", result - y, spec.moduli), exact=True)
        top = path.observe("negative", result + spec.moduli.product * negative, [result], slack=slack)
        uses = [(1, top), (-1, equal)]
    else:
        negative, uses = _by_digits(path, method, result, y)
    path.conclusions.append(uses)
    return [negative]


def _by_digits(path: Datapath, method: Method, digits: list[Word], y: Word) -> tuple[Word, Uses]:
    """The digits are those of y + floor(M/2). Taking those of floor(M/2) off them borrows if y < 0."""
    path.step("Sign", "reaches_j = the digits up to d_j are at least those of floor(M/2)")
    radices, reaches = method.radices, Word.of([ONE])
    value = add_up(digit * weight for digit, weight in zip(digits, radices.weights, strict=True))
    uses = [(-1, joined(path, congruences(path, "y", value - method.offset - y, radices), exact=True))]
    rows = method.order, digits, radices.digits(method.offset), radices, radices.weights
    for label, digit, half, modulus, weight in zip(*rows, strict=True):
        name, before = f"reaches_{label}", reaches
        reaches = at_least(path, name, concat(before, digit), 2 * half + 1)
        rest = digit - half - (1 - before) + modulus * (1 - reaches)
        uses.append((weight, path.observe(name, rest, [digit, before], slack=(0, modulus - 1))))
    return Word.of(path.inverted(reaches.bits)), uses


def _by_fractions(path: Datapath, method: Method, inputs: list[Word], y: Word) -> tuple[Word, Uses]:
    """The first bit of y / M after the point. Whole numbers do not matter, so the sum may wrap."""
    product, first = method.moduli.product, max(method.moduli)
    value = crt_sum(path, method, inputs, path.style.differences or isinstance(method, NewCrt1))
    is_y = joined(path, congruences(path, "the sum is y modulo M", value - y, method.moduli))
    path.step("Sign", "negative = the first bit after the point of (the sum of x_i e_i) / M")
    # The largest residue's own share is too small to matter, but for which half of its range it is in.
    halves, divisor = quotient(path, "upper_half", 2 * value, first), product // first
    places, weighted, error = fraction(split(halves.whole.by_bit(), 2 * divisor)[1], divisor)
    formula = f"the sum over M, with {places + 1} bits after the point and none before"
    built, scale = added(path, "fraction", weighted, places + 1, formula), 1 << places
    negative, rest = built.word[places], divisor * built.word[:places] - error

    uses = tuple((divisor * k, claim) for k, claim in built.uses)
    whole = path.claim(Derived("fraction", rest, scale, uses=uses))
    rounded = path.claim(Derived("fraction", rest, 0, slack=(0, scale * (divisor - 1)), uses=((1, whole),)))
    # 2 y + M negative, times `scale`, is what the two divisions leave.
    left = [(first, rounded), (scale, halves.claim)]
    doubled = path.claim(Derived("y", 2 * y + product * negative, 0, slack=(-product, 2 * product - 1)))
    form = scale * doubled.form - add_up(k * claim.form for k, claim in left)
    uses = ((-2 * scale, is_y), *((-first * k, claim) for k, claim in uses))
    limits = ((scale, doubled), *((-k, claim) for k, claim in left))
    equal = path.claim(Derived("negative", form, 2 * scale * product, uses=uses, exact=True, limits=limits))
    form, slack = y + product * negative, (0, product - 1)
    uses = ((1, equal), *left)
    return negative, [
        (1, path.claim(Derived("negative", form, 0, slack=slack, uses=uses, divisor=2 * scale)))
    ]
