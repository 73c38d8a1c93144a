"""From binary to residues."""

import operator
from collections.abc import Iterable, Sequence

from ..errors import InputError, quoted
from .base import Method, Step, Trace


class Forward(Method):
    name = "forward"
    summary = "slices of y are weighted by their powers of two modulo P_i, added, and reduced"
    is_forward = True

    def trace(self, inputs: Iterable[int]) -> Trace:
        values, port = list(inputs), self.spec.y
        if len(values) != 1:
            raise InputError(f"forward takes one value, not {len(values)}")
        try:
            y = operator.index(values[0])
        except TypeError:
            raise InputError(f"value {quoted(values[0])} is not an integer") from None
        if y not in port:
            remedy = "--signed" if y < 0 and not self.signed else "a larger --width"
            raise InputError(f"the value {quoted(y)} does not fit the {port.width} bits of y; give {remedy}")
        return Trace(tuple(self._steps([y])))

    def _order_from(self, order: Sequence[int] | None) -> tuple[int, ...]:
        own = tuple(range(len(self.moduli)))
        if order is not None and tuple(order) != own:
            raise InputError("forward works out each residue by itself, so it has no order")
        return own

    def constants(self) -> list[Step]:
        return []

    def _steps(self, x: list[int]) -> list[Step]:
        (y,) = x
        return [Step("Residues", "x_i = y mod P_i", {c.name: c.code(y) for c in self.channels})]
