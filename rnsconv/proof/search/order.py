"""Sorts groups of bits topologically: each comes after its fan-in."""

from collections.abc import Iterator, Mapping, Sequence

from ..trusted.gates import BIT, Gates, Word

Group = tuple[int, ...]


def topological_order(gates: Gates, groups: Mapping[Group, Word], roots: Sequence[Word]) -> Iterator[Group]:
    """Each group of literals comes with those that it reads. Those that no root needs are left out.

    A group may read its own gates. Of groups that share a gate, the first owns it.
    """
    owners: dict[int, Group] = {}
    for group in groups:
        for bit in group:
            if gates.fanin(bit >> 1) if gates.nodes[bit >> 1][0] != BIT else groups[group] != group:
                owners.setdefault(bit >> 1, group)
    seen, entered = {0}, set[Group]()
    pending: list[int | Group] = [bit >> 1 for word in reversed(roots) for bit in word]
    while pending:
        if isinstance(item := pending.pop(), tuple):
            yield item
        elif (owner := owners.get(item)) and owner not in entered:
            entered.add(owner)
            pending += [owner, *(bit >> 1 for bit in groups[owner])]
        elif item not in seen and not (owner and groups[owner] != owner):
            seen.add(item)
            pending += [bit >> 1 for bit in gates.fanin(item)]
