#!/bin/sh
# Installs what is missing for each named need: core, ghdl, verilator, gtkwave, lint, test or all.
# It prints nothing when there is nothing to do.
set -eu
cd "$(dirname "$0")/.."

have() { command -v "$1" >/dev/null 2>&1; }

fail() {
    echo "error: $*" >&2
    exit 2
}

[ ! -f rnsconv/model ] || fail "this checkout has text files in place of symbolic links. Run:
  git config core.symlinks true && git checkout -- rnsconv/hdl rnsconv/model rnsconv/tb"

# system_install WHAT "DEBIAN PACKAGES" "HOMEBREW FORMULAE"
system_install() {
    if have apt-get; then
        sudo=
        if [ "$(id -u)" -ne 0 ]; then
            have sudo || fail "$1 is missing. As root, run: apt-get install $2"
            sudo=sudo
        fi
        echo "$1 is missing. Installing it with: ${sudo:+sudo }apt-get install $2"
        # One stale source should not stop an install that the others can serve.
        $sudo apt-get update -qq || true
        $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $2 >/dev/null ||
            fail "apt-get could not install $2"
    elif have brew && [ -n "$3" ]; then
        echo "$1 is missing. Installing it with: brew install $3"
        brew install $3
    else
        fail "$1 is missing. Install it with your package manager (on Debian: $2), then run make again."
    fi
}

version_of() { "$1" -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null; }

is_supported() {
    case $(version_of "$1") in
    3.11 | 3.12 | 3.13 | 3.14) python=$1 ;;
    *) return 1 ;;
    esac
}

find_python() {
    if [ -n "${PYTHON:-}" ]; then
        is_supported "$PYTHON"
        return
    fi
    for candidate in python3 python3.14 python3.13 python3.12 python3.11; do
        if is_supported "$candidate"; then return 0; fi
    done
    return 1
}

# Commands that leave a supported Python where find_python looks, beside the system's own.
python_remedy() {
    as_root=
    [ "$(id -u)" -eq 0 ] || as_root="sudo "
    for version in 3.13 3.12 3.11 3.14; do
        if have apt-cache && apt-cache show "python$version-venv" 2>/dev/null | grep -q '^Package:'; then
            echo "${as_root}apt-get install python$version python$version-venv && make setup PYTHON=python$version"
            return
        fi
    done
    if have dnf; then
        echo "${as_root}dnf install python3.12 python3.12-devel && make setup PYTHON=python3.12"
    elif have brew; then
        echo "brew install python@3.13 && make setup PYTHON=python3.13"
    else
        have uv || printf 'python3 -m pip install --user uv && PATH="$HOME/.local/bin:$PATH" && '
        echo 'uv python install 3.13 && make setup PYTHON="$(uv python find 3.13)"'
    fi
}

make_environment() {
    if ! find_python && [ -z "${PYTHON:-}" ] && { ! have python3 || have brew; }; then
        system_install Python "python3 python3-venv" python@3.13
    fi
    if ! find_python; then
        found=$(version_of "${PYTHON:-python3}") || found="not there"
        fail "rnsconv needs Python 3.11 to 3.14, and ${PYTHON:-python3} is $found. Run:
  $(python_remedy)"
    fi
    "$python" -c 'import ensurepip' 2>/dev/null ||
        system_install "Python's venv module" "python$(version_of "$python")-venv" ""
    [ ! -d .venv ] || echo "The present .venv was moved or cannot be used, so it is replaced"
    echo "Creating the virtual environment in .venv"
    # What a link points to may be another checkout's.
    [ ! -L .venv ] || rm .venv
    "$python" -m venv --clear .venv
}

# An upgrade of the system can put a newer Python behind .venv's link, and that has none of the packages.
environment_works() { version=$(version_of .venv/bin/python) && [ -d ".venv/lib/python$version" ]; }

# One that the user made may hold other packages of theirs.
is_users_environment() {
    [ ! -e .venv/stamp-place ] && environment_works && is_supported .venv/bin/python &&
        .venv/bin/python -c 'import pip' 2>/dev/null
}

# The stamp holds this folder's path, because an editable install does not survive a move.
python_packages() {
    wanted="$(pwd -P) $(cat pyproject.toml constraints.txt | cksum)"
    for stamp in ".venv/stamp-$1" .venv/stamp-test; do
        if [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ] && environment_works; then return 0; fi
    done
    if is_users_environment; then pwd -P >.venv/stamp-place; fi
    if ! environment_works || [ "$(cat .venv/stamp-place 2>/dev/null)" != "$(pwd -P)" ]; then
        make_environment
        pwd -P >.venv/stamp-place
    fi
    echo "Installing the pinned Python packages ($1)"
    if ! .venv/bin/python -m pip install --disable-pip-version-check -c constraints.txt -e ".$2" >.venv/pip.log 2>&1; then
        tail -n 20 .venv/pip.log >&2
        fail "pip could not install the packages; its whole log is in .venv/pip.log"
    fi
    # cocotb embeds Python, and Debian ships the library for that separately.
    if ! .venv/bin/python -m find_libpython >/dev/null 2>&1; then
        system_install "Python's shared library" "libpython$(version_of .venv/bin/python)" ""
    fi
    echo "$wanted" >".venv/stamp-$1"
}

icarus() { have iverilog || system_install "Icarus Verilog" iverilog icarus-verilog; }

vhdl() { have ghdl || system_install GHDL ghdl ghdl; }

# Only VHDL needs it. A failed attempt is remembered, so that each `make test` does not wait for another.
vhdl_if_possible() {
    if have ghdl || [ -e .venv/stamp-no-ghdl ] || (vhdl); then return 0; fi
    echo "Going on without GHDL: VHDL can be written but not read, and its tests are skipped"
    : >.venv/stamp-no-ghdl
}

for_tests() { icarus; standard_cells; compiler; python_packages test "[test]"; vhdl_if_possible; }

# Homebrew has neither, and only `--target asic` needs them, so elsewhere the rest is still set up.
standard_cells() {
    have apt-get || return 0
    have sta || system_install OpenSTA opensta ""
    [ -f /usr/share/qflow/tech/osu018/osu018_stdcells.lib ] ||
        system_install "The default library of standard cells" qflow-tech-osu018 ""
}

compiler() {
    { have g++ && have perl; } || system_install "A C++ compiler for Verilator" "g++ perl" gcc
    printf '#include <lz4.h>\n#include <zlib.h>\n' | g++ -E -x c++ - >/dev/null 2>&1 ||
        system_install "A library for Verilator's waves" "liblz4-dev zlib1g-dev" lz4
}

for need in "$@"; do
    case $need in
    core) icarus; python_packages core "" ;;
    ghdl) vhdl ;;
    verilator) compiler; python_packages verilator "[verilator]" ;;
    gtkwave) [ -z "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ] || have gtkwave || system_install GTKWave gtkwave "" ;;
    lint) python_packages test "[test]" ;;
    test) for_tests ;;
    all) rm -f .venv/stamp-no-ghdl; for_tests ;;
    *) fail "unknown need: $need" ;;
    esac
done
