import doctest
import re

import pytest
from support import ROOT

from rnsconv.cli import rnsconv as command_line
from rnsconv.model import CONVERTERS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def test_the_api_example_runs():
    result = doctest.testfile(str(ROOT / "docs/api.md"), module_relative=False)
    assert result.attempted and not result.failed


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


@each_page
def test_example_commands_use_options_that_exist(page):
    for name, rest in re.findall(r"^rnsconv (\w+)(.*)", "\n".join(shell_blocks(page)), re.M):
        known = {flag for option in command_line.commands[name].params for flag in option.opts}
        assert set(re.findall(r" (--?[a-z][\w-]*)", rest)) <= known


def shell_blocks(page):
    return re.findall(r"```sh\n(.*?)```", page.read_text(), re.S)


@pytest.mark.parametrize("name", [*CONVERTERS, "sign", "redundant"])
def test_each_converter_has_a_page_with_a_diagram(name):
    assert f"images/{name}.svg" in (ROOT / f"docs/converters/{name}.md").read_text()
    assert f"docs/converters/{name}.md" in (ROOT / "README.md").read_text()
