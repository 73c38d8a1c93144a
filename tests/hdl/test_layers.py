"""Which part of `hdl` may know of which."""

import re

import pytest
from support import ROOT

MAY_IMPORT = {
    "targets": {"nodes"},
    "arithmetic": {"nodes", "targets"},
    "architectures": {"nodes", "arithmetic"},
    "scheduling": {"nodes", "targets", "arithmetic"},
    "rtl": {"nodes", "arithmetic", "scheduling", "circuit", "myhdl"},
}


def source_of(folder):
    return "".join(file.read_text() for file in (ROOT / "hdl" / folder).glob("*.py"))


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(folder):
    imported = re.findall(r"^(?:from \.\.|(?:from|import) (?=myhdl))(\w+)", source_of(folder), re.M)
    assert imported
    assert set(imported) <= MAY_IMPORT[folder]


@pytest.mark.parametrize("folder", [folder for folder in MAY_IMPORT if folder != "targets"])
def test_only_a_target_names_a_device(folder):
    assert "ice40" not in source_of(folder).lower()


def test_architectures_do_not_consult_the_target():
    assert ".target" not in source_of("architectures")
