#!/bin/sh
# Installs what is missing for each named need: core, verilator, gtkwave, lint or all.
# It prints nothing when there is nothing to do.
set -eu
cd "$(dirname "$0")/.."

have() { command -v "$1" >/dev/null 2>&1; }

fail() {
    echo "error: $*" >&2
    exit 2
}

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

find_python() {
    for candidate in ${PYTHON:-python3 python3.13 python3.12 python3.11}; do
        if "$candidate" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))' 2>/dev/null; then
            python=$candidate
            return 0
        fi
    done
    return 1
}

make_environment() {
    if ! find_python; then
        if ! have python3 || have brew; then system_install Python "python3 python3-venv" python@3.13; fi
        find_python || fail "rnsconv needs Python 3.11 to 3.13. Install one, and name it with make PYTHON=..."
    fi
    "$python" -c 'import ensurepip' 2>/dev/null || system_install "Python's venv module" python3-venv ""
    echo "Creating the virtual environment in .venv"
    "$python" -m venv --clear .venv
}

# The stamp holds this folder's path, because an editable install does not survive a move.
python_packages() {
    wanted="$(pwd -P) $(cat pyproject.toml constraints.txt | cksum)"
    for stamp in ".venv/stamp-$1" .venv/stamp-test; do
        if [ -x .venv/bin/python ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then return 0; fi
    done
    if [ ! -x .venv/bin/python ] || [ "$(cat .venv/stamp-place 2>/dev/null)" != "$(pwd -P)" ]; then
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
        system_install "Python's shared library" "$(.venv/bin/python -c 'import sys; print("libpython%d.%d" % sys.version_info[:2])')" ""
    fi
    echo "$wanted" >".venv/stamp-$1"
}

icarus() { have iverilog || system_install "Icarus Verilog" iverilog icarus-verilog; }

compiler() {
    { have g++ && have perl; } || system_install "A C++ compiler for Verilator" "g++ perl" gcc
    printf '#include <lz4.h>\n#include <zlib.h>\n' | g++ -E -x c++ - >/dev/null 2>&1 ||
        system_install "A library for Verilator's waves" "liblz4-dev zlib1g-dev" lz4
}

for need in "$@"; do
    case $need in
    core) icarus; python_packages core "" ;;
    verilator) compiler; python_packages verilator "[verilator]" ;;
    gtkwave) [ -z "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ] || have gtkwave || system_install GTKWave gtkwave "" ;;
    lint) python_packages test "[test]" ;;
    all) icarus; compiler; python_packages test "[test]" ;;
    *) fail "unknown need: $need" ;;
    esac
done
