"""A design under test, bound to the harness."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...frontend.ports import Ports
from ...frontend.roles import Roles
from ...frontend.sources import Sources
from ...tb.config import DutConfig
from .binding import Binder, Binding

if TYPE_CHECKING:
    from ...frontend.vhdl.cosimulation import Cosimulation


@dataclass(frozen=True)
class Dut:
    """A design under test."""

    title: str
    config: DutConfig
    sources: Sources
    binding: Binding
    # The command that tests it, without the bench's options.
    command: tuple[str, ...]
    ports: Ports
    roles: Roles
    # What holds whatever the verdict is, and what may explain a failure.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # The design, if the sources only stand for it.
    vhdl: "Cosimulation | None" = None

    def as_netlist(self) -> "Dut":
        """For the tools that cannot call GHDL."""
        return replace(self, sources=self.vhdl.for_reading()) if self.vhdl else self

    def with_roles(self, roles: Roles) -> "Dut":
        if roles == self.roles:
            return self
        binder = Binder(self.ports, roles, self.config.spec)
        return replace(self, config=binder.bind(), binding=binder.binding, roles=roles)
