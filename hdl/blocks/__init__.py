"""One module for each kind of specification. Each takes the inputs, and gives a word for each output."""

from collections.abc import Callable
from typing import Any

from rnsconv.model import specification as specs

from ..arithmetic.datapath import Datapath
from ..arithmetic.words import Word
from .conversion import conversion
from .extension import extension, fast_extension
from .ghosts import Ghosts
from .redundancy import redundancy
from .sign import sign

BLOCKS: dict[type[specs.Specification], Callable[[Datapath, Any, Any, list[Word], Ghosts], list[Word]]] = {
    specs.ReverseConversion: conversion,
    specs.ForwardConversion: conversion,
    specs.Sign: sign,
    specs.Extension: extension,
    specs.FastExtension: fast_extension,
    specs.Redundancy: redundancy,
}
