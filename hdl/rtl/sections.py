"""The comments that divide the logic by stage and by step of the method, and say what each part works out."""

from collections.abc import Sequence

from ..nodes import Node, Op, Purpose


def heading(title: str, text: str = "") -> list[str]:
    """The comments that start a section. An empty one is a blank line."""
    return [f"==== {title}: {text}" if text else f"==== {title}", ""]


class Sections:
    """Is shown the operators in the order of the file, and gives each the comments that go before it."""

    def __init__(self, is_pipelined: bool) -> None:
        self._is_pipelined = is_pipelined
        self._section: tuple[int, Purpose | None] | None = None
        self._open: tuple[Purpose, ...] = ()
        # The last stage that worked on each value.
        self._stages: dict[Purpose, int] = {}
        self._said: set[str] = set()

    def before(self, node: Node, stage: int, remarks: Sequence[str] = ()) -> list[str]:
        """Nothing is said twice in a file, the `remarks` included."""
        comments = []
        if (stage, node.step) != self._section:
            self._section, self._open = (stage, node.step), ()
            title, formula = node.step or ("Logic", "")
            if self._is_pipelined:
                title = f"Stage {stage}, {title[0].lower()}{title[1:]}"
            comments += heading(title, formula)
        entered = [purpose for purpose in node.purposes if purpose not in self._open]
        for purpose in entered:
            if purpose not in self._stages:
                # A table that gives one of the method's values has that value's name by now.
                is_table = node.op is Op.TABLE and purpose is node.purposes[-1]
                comments.append(f"{node.name if is_table else purpose.name} = {purpose.text}")
            elif purpose is entered[-1] and self._stages[purpose] < stage:
                comments.append(f"{purpose.name}, continued from stage {self._stages[purpose]}")
            self._stages[purpose] = stage
        if not comments and node.purposes != self._open:
            comments.append("")
        self._open = node.purposes
        fresh = [comment for comment in (*comments, *remarks) if comment not in self._said]
        self._said.update(filter(None, fresh))
        return fresh
