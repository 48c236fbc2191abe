"""Read and write whole files, with errors that name them and no half-written result."""

import os
import secrets
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from owlbus.model.errors import InputError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, *, limit_mb: int) -> bytes:
    """The content of a file of at most `limit_mb` megabytes."""
    limit = limit_mb * 1_000_000
    try:
        with Path(path).open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if len(content) > limit:
        raise InputError(f"{path}: the file is over the limit of {limit_mb} MB")
    return content


def require_writable(path: PathLike) -> None:
    """Refuse an output path now, before the work whose result would be lost."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: cannot write it: it is a folder; give a file name")
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot write it: there is no folder {target.parent}")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"{path}: cannot write it: permission denied")


def require_apart(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse an output that would overwrite one of a command's inputs, or another of its outputs."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in filter(None, outputs):
        if os.path.realpath(path) in taken or any(_same_file(path, other) for other in taken):
            raise InputError(f"{path}: it is an input of this command, or another output; give another name")
        taken.add(os.path.realpath(path))


def _same_file(one: PathLike, other: PathLike) -> bool:
    """Also through a hard link, or another letter case."""
    try:
        return Path(one).samefile(other)
    except OSError:
        return False


def require_outputs(outputs: Sequence[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """`require_writable` and `require_apart`, for output files."""
    for path in filter(None, outputs):
        require_writable(path)
    require_apart(outputs, inputs)


def write_file(path: PathLike, content: str | bytes) -> None:
    """Replace `path` in one step. Text is written as UTF-8."""
    require_writable(path)
    data = content.encode() if isinstance(content, str) else content
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a pipe or a device must not be replaced
        else:
            _replace(target.resolve(), data)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
