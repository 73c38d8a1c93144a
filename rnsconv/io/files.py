"""Reads and writes files with clear errors. Results are written whole, and never over a user's work."""

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..model import InputError
from . import lifetime, provenance
from .provenance import Origin

Content = str | bytes | Path


def is_vhdl(file: Path) -> bool:
    return file.suffix.lower() in (".vhd", ".vhdl", ".vho")


def plain_name(name: str) -> str:
    """For a copy's name: make and GHDL take no spaces, and few other signs."""
    return re.sub(r"[^\w.-]", "_", name, flags=re.A)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {(error.strerror or str(error)).lower()}") from None


def scratch_folder() -> "tempfile.TemporaryDirectory[str]":
    """A folder that no other run shares. Tools work there, away from odd characters in users' paths."""
    return tempfile.TemporaryDirectory(prefix="rnsconv-")


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be made or written, before any long work and without making it."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        with tempfile.TemporaryFile(dir=existing):
            pass
    except OSError as error:
        raise _unwritable(folder, error) from None


class Output:
    """A folder in which a command replaces or deletes only what rnsconv wrote, unless it is forced."""

    def __init__(self, folder: Path, force: bool = False, option: str = "-o") -> None:
        self.folder, self._force, self._option = folder, force, option

    def claim(self, names: Iterable[str]) -> None:
        """Before any long work, refuse if these files could not be written."""
        names = list(names)
        check_writable(self.folder)
        _refuse_folders(self.folder, names)
        if not self._force and (obstacles := self.obstacles(names)):
            more = (
                f" ({len(obstacles) - 1} more: {', '.join(list(obstacles)[1:6])})"
                if len(obstacles) > 1
                else ""
            )
            raise InputError(
                f"{next(iter(obstacles.values()))}{more}; move it, "
                f"choose another folder with {self._option}, or replace it with --force"
            )

    def obstacles(self, names: Iterable[str]) -> dict[str, str]:
        """Those of the files that hold a user's work, each with the reason."""
        return {
            name: f"{self.folder / name} {origin.value}"
            for name in names
            if (origin := self.origin(name)) not in (None, Origin.OURS)
        }

    def origin(self, name: str) -> Origin | None:
        file = self.folder / name
        if not os.path.lexists(file):
            return None
        try:
            return self._origin_of(name) if file.is_file() and not file.is_symlink() else Origin.FOREIGN
        except PermissionError:
            return Origin.FOREIGN

    def _origin_of(self, name: str) -> Origin:
        return provenance.origin(self.folder / name)


class Generated(Output):
    """Generated sources. They go under version control, so each carries its own checksum."""

    def write(self, files: Mapping[str, str]) -> None:
        self.claim(files)
        write_files(self.folder, {name: provenance.sealed(name, text) for name, text in files.items()})


class Results(Output):
    """One kind of result. Not every format has room for a checksum, so a hidden file records them."""

    def __init__(self, folder: Path, kind: str, force: bool = False, option: str = "-o") -> None:
        super().__init__(folder, force, option)
        self._record_name = f".rnsconv-{kind}.json"
        self._record = self._read_record()

    def clear(self, names: Iterable[str], leftovers: Iterable[str] = ()) -> None:
        """Claim and delete `names`. What else was recorded, and `leftovers`, go only if they are ours."""
        names = list(names)
        self.claim(names)
        self.discard([*names, *leftovers, *self._record], forced=names)

    def discard_all_but(self, names: Iterable[str]) -> None:
        self.discard(self._record.keys() - set(names))

    def discard(self, names: Iterable[str], forced: Iterable[str] = (), known: Iterable[str] = ()) -> None:
        """Delete those of `names` that are ours. Those of `known` that are ours stay, and are recorded."""
        # All are judged first, because a file without a record is known by the files beside it.
        doomed = {name for name in names if self.origin(name) is Origin.OURS}
        doomed |= set(forced) if self._force else set()
        kept = {name: _digest(self.folder / name) for name in known if self.origin(name) is Origin.OURS}
        try:
            with lifetime.uninterrupted:
                for name in doomed:
                    (self.folder / name).unlink(missing_ok=True)
                self._record = {
                    name: digest
                    for name, digest in (self._record | kept).items()
                    if (self.folder / name).exists()
                }
                if self._record:
                    self.write({})
                elif (self.folder / self._record_name).exists():
                    (self.folder / self._record_name).unlink()
        except OSError as error:
            raise _unwritable(self.folder, error) from None

    def write(self, files: Mapping[str, Content]) -> None:
        self.claim(files)
        self._record |= {name: _digest(content) for name, content in files.items()}
        write_files(self.folder, {self._record_name: json.dumps(self._record, indent=2) + "\n", **files})

    def _origin_of(self, name: str) -> Origin:
        if name not in self._record:
            return super()._origin_of(name)
        return Origin.OURS if _digest(self.folder / name) == self._record[name] else Origin.EDITED

    def _read_record(self) -> dict[str, str]:
        try:
            record = json.loads((self.folder / self._record_name).read_bytes())
        except (OSError, ValueError):
            return {}
        items = record.items() if isinstance(record, dict) else ()
        return {
            name: digest
            for name, digest in items
            if not Path(name).is_absolute() and ".." not in Path(name).parts
        }


def write_files(folder: Path, files: Mapping[str, Content]) -> None:
    """Write every file beside its place first, so that a failure overwrites none of them.

    This replaces whatever is there. In a folder that the user chose, go through an `Output`.
    """
    _refuse_folders(folder, files)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with lifetime.uninterrupted, tempfile.TemporaryDirectory(dir=folder, prefix=".rnsconv-") as scratch:
            parts = {name: Path(scratch, str(number)) for number, name in enumerate(files)}
            for name, content in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                if isinstance(content, Path):
                    shutil.copyfile(content, parts[name])
                else:
                    parts[name].write_bytes(_encoded(content))
            for name, part in parts.items():
                part.replace(folder / name)
    except OSError as error:
        raise _unwritable(folder, error) from None


def _encoded(content: str | bytes) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content


def _digest(content: Content) -> str:
    if not isinstance(content, Path):
        return hashlib.sha256(_encoded(content)).hexdigest()
    with content.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _refuse_folders(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"cannot write {folder / name}: it is a folder")


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"cannot write to the folder {folder}: {(error.strerror or str(error)).lower()}")
