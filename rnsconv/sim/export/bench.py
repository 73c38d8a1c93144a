"""Writes the design, its harness, the job, a test module and a Makefile. The tests stay rnsconv's own."""

import re
import shlex
from dataclasses import replace
from pathlib import Path
from random import Random

from ...frontend.sources import COCOTB_MACRO
from ...io.files import Content, Results, plain_name
from ...io.provenance import Origin
from ...io.templates import render
from ...tb import plan
from ...tb.job import JOB_FILE
from ..harness import verilog
from ..reports.view import Timing, view
from ..runner import SUITE
from ..simulation import Run
from ..simulators import verilator
from .design_files import DesignFiles

_SOURCES, _VECTORS, _VIEW = "sources.f", "vectors.csv", "waves.gtkw"
_DUMP = Path("sim_build", f"{verilog.BENCH_TOP}.fst")


class ExportedBench:
    """Making one refuses a file that is in the way."""

    def __init__(self, run: Run, folder: Path, force: bool) -> None:
        self._run, self._output, sources = run, Results(folder, "bench", force, "--export"), run.dut.sources
        self._module = "test_" + re.sub(r"\W", "_", sources.top, flags=re.A)
        templates = {"Makefile": "Makefile", f"{self._module}.py": "test.py", ".gitignore": "gitignore"}
        own = [*templates, verilog.FILE, JOB_FILE, _SOURCES, _VIEW, *([_VECTORS] if run.job.vectors else [])]
        self._design = design = DesignFiles(sources, [*own, "results.xml"])
        self._cosimulation: tuple[tuple[str, ...], ...] = ()
        if (vhdl := run.dut.vhdl) and not vhdl.netlist_only:
            files = [design.add(text.file, text.text.encode("latin-1")) for text in vhdl.texts]
            files.append(design.add(Path("server.vhd"), vhdl.server().encode("latin-1")))
            self._cosimulation = vhdl.commands_for(files, _DUMP.parent.name)
        macros = (define.partition("=") for define in (COCOTB_MACRO, *sources.defines))
        harness = "".join(f"`define {name} {text if equals else 1}\n" for name, equals, text in macros)
        harness += verilog.bench_text(run.dut)
        self._harness = design.relocated(harness.encode())
        # What users add to is theirs from then on, and so is a design that already lies in its place.
        editable = [f"{self._module}.py"] if force else [*templates, _VIEW]
        self.kept = [name for name in editable if self._output.origin(name) is Origin.EDITED]
        in_place = [name for name, file in design.originals.items() if (folder / name).resolve() == file]
        self._templates, self._left = templates, {*self.kept, *in_place}
        self._output.claim(name for name in (*own, *design.contents) if name not in self._left)

    def write(self) -> list[str]:
        """Gives the lines that tell the user of it."""
        run, design, folder = self._run, self._design, self._output.folder
        failure, omissions = run.outcome.failure, self._omissions()
        renamed = {
            (old, Path(name).name)
            for name, file in design.originals.items()
            for old in (file.name, plain_name(file.name))
        }
        places = run.job.procedural_assertions
        job = replace(
            run.job,
            config=replace(run.job.config, probes=()) if self._cosimulation else run.job.config,
            cosimulation=self._cosimulation,
            vectors=run.job.vectors and Path(_VECTORS),
            procedural_assertions=frozenset(
                (new, line) for file, line in places for old, new in renamed if old == file
            ),
            sequence=(run.reduced or failure).sequence if failure else (),
        )
        facts = {
            "title": ascii(run.dut.title)[1:-1].replace('"', "'"),
            "suite": SUITE,
            "top": verilog.BENCH_TOP,
            "example": run.setup.space.draw(Random(job.seed)),
            "simulator": "icarus" if self._cosimulation else run.setup.simulator.name,
            "verilator_flags": verilator.flags_for(run.dut.sources),
            "verilator_make": verilator.MAKE_VARIABLES,
            "omissions": omissions,
        }
        files: dict[str, Content] = {
            **design.contents,
            **{name: render(__file__, template, **facts) for name, template in self._templates.items()},
            **({_VECTORS: run.job.vectors} if run.job.vectors else {}),
            verilog.FILE: self._harness,
            _SOURCES: "".join(f"{name}\n" for name in (verilog.FILE, *design.listed)),
            JOB_FILE: job.as_json(),
            _VIEW: view(job.config, _DUMP, Timing(job.period_ns, run.outcome.steps_per_ns, None)),
        }
        self._output.write({name: content for name, content in files.items() if name not in self._left})
        self._output.discard_all_but(files)
        kept = [f"{folder / name} has been edited, so it is kept as it is" for name in self.kept]
        return [
            f"exported: make -C {shlex.quote(str(folder))}",
            *(f"note: {note}" for note in omissions + kept),
        ]

    def _omissions(self) -> list[str]:
        """What the folder's PASS would not say, though this run's verdict does."""
        run, notes = self._run, []
        if run.dut.vhdl and run.dut.vhdl.netlist_only:
            notes.append(
                "the exported bench runs the netlist that GHDL made of the VHDL, not the VHDL itself"
            )
        if others := [name for name in dict.fromkeys(run.tests) if name not in plan.tests()]:
            notes.append(f"the exported bench leaves out what only rnsconv runs: {', '.join(others)}")
        if run.setup.options.test:
            notes.append("the exported bench has all the tests, whatever --test chose")
        if self._design.has_computed_names:
            notes.append("the design computes the name of a file that it reads, so copy that file yourself")
        if (failure := run.outcome.failure) and not run.reduced:
            notes.append(
                f"the design failed in {failure.test}, in a way that the exported bench may not show"
            )
        return notes
