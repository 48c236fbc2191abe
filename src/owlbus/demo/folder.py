"""The demo's folder. A file in it is replaced only if the demo wrote it and nobody has changed it."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from owlbus.files.disk import require_writable, write_file
from owlbus.model.errors import InputError

LEDGER = ".owlbus-demo"


def claim(folder: Path, names: Iterable[str]) -> None:
    """Make the folder, and refuse it if one of `names` there is someone else's work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        ours = _ledger(folder)
        paths = [folder / name for name in names]
        theirs = [path.name for path in paths if os.path.lexists(path) and not _is_ours(path, ours)]
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: cannot use it as the demo's folder: {cause}") from None
    if theirs:
        raise InputError(
            f"{folder}: the demo would overwrite what it did not write, or what has been changed since: "
            f"{', '.join(theirs)}. Move that away, or give another folder with --out."
        )
    require_writable(folder / LEDGER)


def publish(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write `files`, by name, into the folder."""
    claim(folder, files)
    fresh = {_entry(name, content) for name, content in files.items()}
    # Until every file is in place, both its old and its new content count as the demo's.
    write_file(folder / LEDGER, "\n".join(sorted(_ledger(folder) | fresh)) + "\n")
    for name, content in files.items():
        write_file(folder / name, content)
    write_file(folder / LEDGER, "\n".join(sorted(fresh)) + "\n")


def _entry(name: str, content: bytes) -> str:
    return f"{hashlib.sha256(content).hexdigest()}  {name}"


def _ledger(folder: Path) -> set[str]:
    path = folder / LEDGER
    return set(path.read_text(encoding="utf-8", errors="replace").splitlines()) if path.exists() else set()


def _is_ours(path: Path, ours: set[str]) -> bool:
    return path.is_file() and not path.is_symlink() and _entry(path.name, path.read_bytes()) in ours
