"""Base extension and scaling. Neither forms the binary value."""

from collections.abc import Sequence

from rnsconv.model import Method
from rnsconv.model.methods.mrc import Mrc
from rnsconv.model.specification import Extension, FastExtension

from ..architectures.mrc import mrc
from ..arithmetic.claims import Claim, Derived, Uses
from ..arithmetic.datapath import Datapath
from ..arithmetic.modular import late_remainder, modular_product, remainder
from ..arithmetic.quotient import quotient
from ..arithmetic.sums import exact, total
from ..arithmetic.words import Sum, Word, add_up
from .conversion import as_taken, rename_for_ports
from .ghosts import Ghosts, congruences, joined


def crt_sum(path: Datapath, method: Method, inputs: list[Word], by_differences: bool) -> Sum:
    """A sum that has all the residues, and so is y plus some multiple of M."""
    residues = method.congruent(as_taken(method, inputs))
    if not by_differences:
        return add_up(x * unit for x, unit in zip(residues, method.units, strict=True))
    # The units add up to 1 modulo M.
    first = method.radices.values.index(max(method.moduli))
    path.step("Differences", f"less_i = x_i - x_{method.order[first]}")
    others = (i for i in range(len(residues)) if i != first)
    differences = {i: total(path, f"less_{method.order[i]}", residues[i] - residues[first]) for i in others}
    return add_up([residues[first], *(word * method.units[i] for i, word in differences.items())])


def extension(
    path: Datapath, method: Method, spec: Extension, inputs: list[Word], ghosts: Ghosts
) -> list[Word]:
    """y = sum - wraps M, so its quotient by D is (sum + half) div D - wraps M / D."""
    y, scaled = ghosts.values()
    product, divisor, step = spec.moduli.product, spec.divisor, spec.moduli.product // spec.divisor
    if path.style.by_digits and len(spec.moduli) > 1:
        value, late = _from_digits(path, spec, inputs)
    else:
        value, late = crt_sum(path, method, inputs, path.style.differences), []
    moduli = () if late else spec.moduli
    is_y = joined(path, congruences(path, "the sum is y modulo M", value - y.word, spec.moduli))

    path.step("Scaling", f"(the sum + {spec.half}) div {divisor}, as a sum of the same words or bits")
    divided = quotient(path, "quotient", value + spec.half, divisor, moduli)
    form = y.word - value + divisor * (divided.whole - scaled.word)
    limits = (1, scaled.tie), (-1, divided.claim)
    same_rest = path.claim(Derived("scaling", form, divisor, uses=((-1, is_y),), exact=True, limits=limits))
    uses = (1, same_rest), (1, is_y)
    with_wraps = path.claim(Derived("scaling", divided.whole - scaled.word, step, uses=uses, divisor=divisor))
    sums = dict.fromkeys(spec.to, (divided.whole, [(1, with_wraps)]))
    late = [*(word for word in divided.late.terms if word.width > 1), *late]

    # Modulo a factor of M / D, the wraps make no difference.
    if others := [modulus for modulus in spec.to if step % modulus]:
        path.step(
            "Wraps", "turns = the multiples of M in the sum of the weighted bits, by a sum of fractions"
        )
        wraps = quotient(path, "turns", value + method.offset, product, moduli)
        limits = (1, wraps.claim), (-1, y.bounds)
        form = value - product * wraps.whole - y.word
        equal = path.claim(Derived("y", form, product, uses=((1, is_y),), exact=True, limits=limits))
        whole = divided.whole - step * wraps.whole
        uses = (1, same_rest), (1, equal)
        claim = path.claim(Derived("scaling", whole - scaled.word, 0, uses=uses, divisor=divisor))
        late += wraps.late.terms
        sums |= dict.fromkeys(
            others, (_by_bit_but(whole, late) if wraps.early.terms else whole, [(1, claim)])
        )
    return _new_residues(path, spec, [sums[modulus] for modulus in spec.to], late)


def fast_extension(
    path: Datapath, method: Method, spec: FastExtension, inputs: list[Word], ghosts: Ghosts
) -> list[Word]:
    """The sum of s_i |x_i / s_i| mod P_i. Each remainder is formed, or else only its wraps are counted."""
    path.step(
        "Scaled residues", "scaled_i = |x_i / s_i| mod P_i, which is x_i |1/s_i| less some turns of P_i"
    )
    whole, count, uses = add_up([]), add_up([]), Uses()
    rows = method.congruent(as_taken(method, inputs)), method.inverses, method.cofactors, ghosts.values()
    for i, (x, inverse, s, ghost) in enumerate(zip(*rows, strict=True)):
        name, modulus = f"scaled_{i}", spec.moduli[i]
        if path.style.late_words:
            wraps = quotient(path, f"turns_{i}", x * inverse, modulus)
            scaled, limits = x * inverse - modulus * wraps.whole, [(1, wraps.claim), (-1, ghost.bounds)]
            count += wraps.late
        else:
            scaled, limits = path.named(name, modular_product(path, name, x, inverse, modulus)).as_sum(), []
        whole += s * scaled
        parts = congruences(path, name, scaled - ghost.word, [modulus])
        uses.append((s, joined(path, parts, exact=True, limits=tuple(limits))))
    late = []
    if count.terms:
        built = exact(path, "turns", count - count.low)
        late, product = [built.word], spec.moduli.product
        whole = _by_bit_but(whole + product * (count - count.low - built.word), late)
        uses += [(-product * k, claim) for k, claim in built.uses]
    return _new_residues(path, spec, [(whole, uses)] * len(spec.to), late)


def _from_digits(path: Datapath, spec: Extension, inputs: list[Word]) -> tuple[Sum, list[Word]]:
    """y itself, and its digits but the first. With D's moduli first, the upper ones are the quotient's."""
    moduli = spec.moduli
    is_two = path.style.two_digits
    order = sorted(
        range(len(moduli)), key=lambda i: (spec.divisor % moduli[i] > 0, is_two and moduli[i] % 2, -moduli[i])
    )
    method = Mrc(moduli, signed=spec.signed, order=order, encoding=spec.encoding)
    digits = (_two_digits if is_two else mrc)(path, method, as_taken(method, inputs))
    weighted = (digit * weight for digit, weight in zip(digits, method.radices.weights, strict=False))
    return add_up(weighted) - method.offset, digits[1:]


def _two_digits(path: Datapath, method: Mrc, codes: list[Word]) -> list[Word]:
    """The second has all the other moduli for its radix, as in New CRT I."""
    first, (x, *others) = method.radices[0], (x + method.offset for x in method.congruent(codes))
    path.step("Digits", f"the value, counted from the lowest, is lower + P_{method.order[0]} upper")
    lower = remainder(path, "lower", x, first)
    above = add_up(
        (other - lower) * (unit // first) for other, unit in zip(others, method.units[1:], strict=True)
    )
    return [lower, remainder(path, "upper", above, method.moduli.product // first)]


def _by_bit_but(value: Sum, words: list[Word]) -> Sum:
    """So that a word and its own bits are not weighed apart."""
    kept = add_up(word * value.terms.get(word, 0) for word in dict.fromkeys(words))
    return (value - kept).by_bit() + kept


def _new_residues(
    path: Datapath,
    spec: Extension | FastExtension,
    sums: Sequence[tuple[Sum, Sequence[tuple[int, Claim]]]],
    late: list[Word],
) -> list[Word]:
    """Each sum's claims add up to it less what the output is to be congruent to."""
    words = []
    for z, (value, uses) in zip(spec.outputs, sums, strict=True):
        path.step(f"Residue {z.name}", f"the same sum, modulo {z.modulus}")
        word = late_remainder(path, z.name, value, late * path.style.late_words, z.modulus)
        path.conclusions.append([(-k, claim) for k, claim in [(1, path.claims[-1]), *uses]])
        words.append(path.named(z.name, word))
    rename_for_ports(path, spec.outputs, "residue")
    return words
