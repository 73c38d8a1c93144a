"""Reads and writes files with clear errors. Results are written whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from .model import InputError
from .tools import lifetime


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


def write_files(folder: Path, files: Mapping[str, str | bytes | Path]) -> None:
    """Write every file beside its place first, so that a failure overwrites none of them."""
    for name in files:
        if (folder / name).is_dir():
            raise InputError(f"cannot write {folder / name}: it is a folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with lifetime.uninterrupted, tempfile.TemporaryDirectory(dir=folder, prefix=".rnsconv-") as scratch:
            for name, content in files.items():
                if isinstance(content, Path):
                    shutil.copyfile(content, Path(scratch, name))
                else:
                    Path(scratch, name).write_bytes(
                        content.encode(errors="replace") if isinstance(content, str) else content
                    )
            for name in files:
                Path(scratch, name).replace(folder / name)
    except OSError as error:
        raise _unwritable(folder, error) from None


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"cannot write to the folder {folder}: {(error.strerror or str(error)).lower()}")
