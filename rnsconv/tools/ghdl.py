"""GHDL, which analyses, synthesises and simulates VHDL."""

import functools
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..io import process
from ..io.files import plain_name
from ..model import InputError

# The newer is tried first. VHDL-93 may use its keywords as names.
_STANDARDS = ("08", "93")
_KNOWN_VERSIONS = range(2, 6)
# What vendors' tools take: the Synopsys packages, their operators before the implicit ones, UTF-8 comments.
_LENIENT = ("-fsynopsys", "-fexplicit", "--mb-comments")
# A netlist's assertion has neither its text nor its severity, so they are left to simulation.
_SYNTHESIS = ("--no-formal", "--latches", "--out=dump")
_BYTES_READ_A_SECOND = 5000
_LINES_SHOWN = 12
_CRASH = re.compile(
    r"\*+ GHDL Bug occurred.*?^(raised [^\n]*|Exception \S+ raised$(?!.*^raised)).*", re.S | re.M
)
_CRASH_HINT = (
    "known causes are a table with three indices, which can be given one index instead, "
    "and a constant of 33 to 63 bits beside a longer operand, which can be resized"
)
_DIAGNOSTIC = re.compile(r"^(.*?):(\d+):\d+:(.*)\n(.*)\n *\^$", re.M)
_NO_ERROR = re.compile(r".*?:(?:note|warning):|/\S*ghdl\S*: .*compilation error")
_DUMP = re.compile(r"^module \{m\d+\} \$top$", re.M)


class GhdlError(InputError):
    """GHDL's own words for why it does not take a design."""


class NotSynthesisableError(GhdlError):
    pass


def executable() -> str:
    if not (found := shutil.which("ghdl")):
        raise InputError(
            "VHDL needs GHDL, which is missing; run `apt-get install ghdl` or `brew install ghdl`"
        )
    return found


@functools.cache
def _version() -> tuple[int, str]:
    output = subprocess.run([executable(), "--version"], capture_output=True, text=True, check=False).stdout
    found = re.match(r"GHDL ((\d+)\S*)", output)
    return (int(found[2]), found[1]) if found else (0, "of an unknown version")


def version_note() -> str | None:
    major, version = _version()
    return None if major in _KNOWN_VERSIONS else f"rnsconv does not know GHDL {version}, only versions 2 to 5"


def loses_top_words() -> bool:
    """Version 2 makes 0 of a constant of 64, 96, ... bits that has ones only in its top 32. 5 does not."""
    return _version()[0] < 5


class Ghdl:
    """Copies of a design's files, in a folder of their own. Messages name the originals.

    Every library has every unit, and the design's top is in the first of them. Unless `strict`, GHDL
    lets pass what other tools do, such as a pure function that reads a signal.
    """

    def __init__(
        self, texts: Mapping[Path, str], libraries: Sequence[str], folder: Path, seconds: float, strict: bool
    ) -> None:
        self._program, self.folder, self._libraries = executable(), folder, libraries
        self._seconds = seconds + sum(map(len, texts.values())) / _BYTES_READ_A_SECOND
        self.standard, self._rules = _STANDARDS[0], () if strict else ("-frelaxed",)
        self._originals = {
            str(folder / str(index) / plain_name(file.name)): file for index, file in enumerate(texts)
        }
        # By a file's name, its text before any edit, for messages to quote.
        self.original_texts: Mapping[str, str] = {}
        # Where the design's own relative paths start.
        self.start: Path | None = None
        for copy, file in self._originals.items():
            Path(copy).parent.mkdir(parents=True)
            Path(copy).write_text(texts[file], "latin-1", newline="")

    def analyse(self, top: str | None, standards: Sequence[str] = _STANDARDS) -> None:
        """What `top` needs, in the order that it needs, by the first standard that takes it."""
        errors = []
        for self.standard in standards:
            try:
                for library in self._libraries:
                    self._run("read", "-i", [f"--work={library}", *self._originals])
                if top:
                    self._run("compile", "-m", [top])
            except GhdlError as error:
                errors.append(error)
            else:
                return
        # Under the wrong standard the syntax fails, which is found before anything else.
        raise min(
            errors, key=lambda error: (str(error).startswith("GHDL cannot read"), str(error).count("\n"))
        )

    def synthesise(self, top: str, architecture: str | None) -> tuple[str, list[str]]:
        """The dump of its netlist, and the warnings."""
        output = self._run(
            "synthesise", "--synth", [*_SYNTHESIS, *filter(None, (top, architecture))], self.start
        )
        if not (dump := _DUMP.search(output)):
            raise NotSynthesisableError(f"GHDL cannot synthesise the design:\n{self._excerpt(output)}")
        warnings = re.findall(r"^(.*?:\d+):\d+:warning: (.*?)(?: \[-W.*)?$", output[: dump.start()], re.M)
        return output[dump.start() :], [
            self.with_original_names(f"{place}: {text}") for place, text in warnings
        ]

    def simulate(self, entity: str, text: str, options: Sequence[str]) -> str:
        """What a bench around the design prints. It may stop at a check, but it must elaborate."""
        (self.folder / f"{entity}.vhd").write_text(text, "latin-1")
        self._run("read", "-i", [str(self.folder / f"{entity}.vhd")])
        warnings = self._run("simulate", "-m", [entity])
        status, output = self._execute(self.run_command(entity, options), self.start)
        if status is None:
            raise InputError(f"GHDL could not start the design in {self._seconds:.0f} s; see --timeout")
        if status and "simulation failed" not in output:
            raise GhdlError(f"GHDL cannot elaborate the design:\n{self._excerpt(output)}")
        return warnings + output

    def run_command(self, entity: str, options: Sequence[str]) -> tuple[str, ...]:
        """It works from any folder. GHDL's back ends other than mcode have made a program."""
        program = self.folder / entity
        return (str(program), *options) if program.exists() else self._command("-r", [entity, *options])

    def commands_for(
        self, files: Sequence[str], folder: str, entity: str, options: Sequence[str]
    ) -> tuple[tuple[str, ...], ...]:
        """To compile other copies into `folder` and run them, on any machine."""
        steps = [("-i", [f"--work={library}", *files]) for library in self._libraries]
        steps += [("-m", [entity]), ("-r", [entity, *options])]
        return tuple(("ghdl", *self._command(command, words, folder)[1:]) for command, words in steps)

    def drivers(self, top: str) -> list[tuple[str, int]]:
        """How many sources each bit of each signal has in a simulation."""
        options = ["--disp-signals-map", "--disp-signals-table", "--stop-time=0ns"]
        output = self._run("simulate", "-r", [top, *options])
        names = {address: name for name, address in re.findall(r"^\..*\.(.*): ([\dA-F]+) net", output, re.M)}
        counts = re.findall(r"^ *\d+: ([\dA-F]+) .*#prt: (\d+) #drv: (\d+)", output, re.M)
        if not counts:
            raise GhdlError(f"GHDL does not list the design's signals:\n{self._excerpt(output)}")
        return [(names.get(address, "a signal"), int(ports) + int(own)) for address, ports, own in counts]

    def with_original_names(self, output: str) -> str:
        for copy, file in self._originals.items():
            output = output.replace(copy, file.name)
        return output

    def _run(self, verb: str, command: str, words: Sequence[str], folder: Path | None = None) -> str:
        status, output = self._execute(self._command(command, words), folder)
        if status is None:
            raise InputError(f"GHDL could not {verb} the design in {self._seconds:.0f} s; see --timeout")
        if status:
            kind = NotSynthesisableError if command == "--synth" else GhdlError
            raise kind(f"GHDL cannot {verb} the design:\n{self._excerpt(output)}")
        return output

    def _command(self, command: str, words: Sequence[str], folder: str | None = None) -> tuple[str, ...]:
        options = [f"--std={self.standard}", *_LENIENT, *self._rules, f"--work={self._libraries[0]}"]
        place = folder or self.folder
        return (self._program, command, *options, f"--workdir={place}", f"-P{place}", *words)

    def _execute(self, command: Sequence[str], folder: Path | None = None) -> tuple[int | None, str]:
        """The status is None after a time-out."""
        log = self.folder / "log"
        log.unlink(missing_ok=True)
        try:
            status = process.run(
                command,
                folder or self.folder,
                log,
                keep_waiting=process.within(self._seconds),
            )
        except process.TimedOutError:
            status = None
        return status, log.read_text("latin-1")

    def _excerpt(self, output: str) -> str:
        """From the first error on. A warning or a note may take any number of lines."""
        messages = re.split(r"^(?=\S.*?:\d+:\d+:|/\S*ghdl|\*+ GHDL Bug)", output, flags=re.M)
        errors = [one for one in messages if not _NO_ERROR.match(one)]
        output = "".join(errors).strip() or output
        output = _CRASH.sub(rf"it crashed: \1\n{_CRASH_HINT}", output)
        output = _DIAGNOSTIC.sub(self._with_original_line, self.with_original_names(output))
        return "\n".join(output.strip().splitlines()[:_LINES_SHOWN])

    def _with_original_line(self, found: re.Match[str]) -> str:
        """An edit keeps the number of each line, but not its columns."""
        file, number, words, quoted = found.groups()
        lines = self.original_texts.get(file, "").split("\n")[int(number) - 1 :]
        if file not in self.original_texts or not lines or lines[0].split() == quoted.split():
            return found[0]
        return f"{file}:{number}:{words}\n{lines[0].rstrip()}"
