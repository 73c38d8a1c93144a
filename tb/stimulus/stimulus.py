"""The scenarios for either direction, and the iterator over them that users' own tests get."""

from collections.abc import Iterable, Iterator
from random import Random

from rnsconv.model import InputError, Method, Moduli, method_named
from rnsconv.model.specification import specification

from ..constraints.allowed_values import AllowedValues
from ..lanes import Inputs
from .forward_scenarios import ForwardScenarios
from .scenarios import Scenarios


def scenarios_for(space: AllowedValues, method: Method | None) -> Scenarios:
    return ForwardScenarios(space, None) if space.spec.is_forward else Scenarios(space, method)


class Stimulus:
    """An endless iterator of in-range residues, or with `forward` of `(y,)`. Equal arguments repeat it.

    `constraints` are rules as `--constrain` takes them. With `architecture`, that method's own
    corner cases are aimed at too.
    """

    def __init__(
        self,
        moduli: Moduli,
        *,
        signed: bool = False,
        seed: int = 0,
        constraints: Iterable[str] = (),
        architecture: str | None = None,
        encoding: str = "canonical",
        forward: bool = False,
        width: int | None = None,
    ) -> None:
        method = method_named(architecture)(moduli, signed=signed) if architecture else None
        if method and forward and not method.is_forward:
            raise InputError(f"{method.name} is a reverse converter, so it does not go with `forward`")
        forward = method.is_forward if method else forward
        spec = specification(moduli, signed, forward=forward, encoding=encoding, width=width)
        self._scenarios = scenarios_for(AllowedValues.of(spec, constraints), method)
        self._rng = Random(seed)

    def __iter__(self) -> Iterator[Inputs]:
        return self

    def __next__(self) -> Inputs:
        return self._scenarios.draw(self._rng)

    def corners(self) -> list[Inputs]:
        """The directed cases, such as the range's ends, powers of two and single residues."""
        return self._scenarios.directed()
