"""Fills in the text templates that lie beside a module."""

import functools
from pathlib import Path
from typing import Any


def render(module_file: str, name: str, /, **values: Any) -> str:
    """`templates/NAME.j2`. In an HTML one, values are escaped."""
    text: str = (
        _environment(Path(module_file).with_name("templates")).get_template(f"{name}.j2").render(values)
    )
    return text


@functools.cache
def _environment(folder: Path) -> Any:
    # Late, since every command loads this module before it looks at its options.
    import jinja2

    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=jinja2.select_autoescape(["html.j2"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
