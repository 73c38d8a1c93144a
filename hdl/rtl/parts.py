"""A flat module, made of blocks that are listed first and instantiated later."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

from myhdl import block

from .operators import Instance


class Part:
    """A block with its arguments. MyHDL takes an instance only from the block that is to hold it."""

    def __init__(self, name: str, block: Callable[..., Instance], *arguments: Any, **keywords: Any) -> None:
        self.name, self.block = name, block
        self.arguments, self.keywords = arguments, keywords
        self.comments: Sequence[str] = ()

    def under(self, comments: Sequence[str]) -> Self:
        """The part, with these lines before it in the file."""
        self.comments = comments
        return self


@block
def flat(parts: Iterable[Part]) -> list[Instance]:
    instances = []
    for part in parts:
        instances.append(part.block(*part.arguments, **part.keywords))
        # A name of its own, since MyHDL's counts every block that the process ever made.
        instances[-1].name = part.name
        instances[-1].comments = part.comments
    return instances
