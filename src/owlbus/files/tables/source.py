"""Find the files that a user means, and open them whether or not they are compressed."""

import bz2
import glob
import gzip
import io
import lzma
import os
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from owlbus.files.disk import PathLike, read_bytes
from owlbus.model.errors import InputError

Paths = PathLike | Sequence[PathLike]

PIPE_LIMIT_MB = 1000
TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".gz", ".bz2", ".xz", ".xlsx", ".xls", ".ods", ".parquet", ""}
_COMPRESSIONS: dict[bytes, tuple[str, Callable[..., Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh9": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}


def table_files(paths: Paths) -> list[Path]:
    """Each file once. A folder stands for the tables in it, and a pattern for its matches."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    files = {file.resolve(): file for path in given for file in _expanded(Path(path))}
    if not files:
        raise InputError("no file was given")
    return list(files.values())


def _expanded(path: Path) -> list[Path]:
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        inside = [file for file in sorted(path.glob("*")) if _is_table(file)]
        if not inside:
            raise InputError(f"{path}: the folder holds no CSV, TSV, Excel or Parquet file")
        return inside
    matches = [] if os.path.lexists(path) else sorted(glob.glob(str(path)))  # noqa: PTH207
    return [Path(match) for match in matches] or [path]


def _is_table(file: Path) -> bool:
    hidden = file.name.startswith((".", "~$", "_")) or file.stem.upper() in ("README", "LICENSE")
    return file.is_file() and not hidden and file.suffix.lower() in TABLE_SUFFIXES


class Source:
    """A file that can be read more than once, even if it is a pipe."""

    def __init__(self, path: Path) -> None:
        self.path = path
        regular = os.path.isfile(path)  # noqa: PTH113
        self.content = None if regular else read_bytes(path, limit_mb=PIPE_LIMIT_MB)
        self.size = path.stat().st_size if self.content is None else len(self.content)
        self.compression: str | None = None
        self._unpack: Callable[..., Any] | None = None
        with self.open() as (stream, _):
            start = stream.read(8)
        for magic, (name, unpack) in _COMPRESSIONS.items():
            if start.startswith(magic):
                self.compression, self._unpack = name, unpack
        with self.open() as (stream, _):
            self.start = stream.read(4096)

    @contextmanager
    def open(self) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
        """The unpacked bytes, and a function that gives the share of the file read so far."""
        try:
            with self.path.open("rb") if self.content is None else io.BytesIO(self.content) as raw:
                yield (self._unpack(raw) if self._unpack else raw), lambda: raw.tell() / max(self.size, 1)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            cause = getattr(error, "strerror", None) or f"the {self.compression} data is damaged or cut short"
            raise InputError(f"{self.path}: cannot read it: {cause}") from None

    def whole(self) -> Path | bytes:
        """The path if a library can open it directly, else the unpacked content."""
        if self.content is None and self.compression is None:
            return self.path.resolve()
        with self.open() as (stream, _):
            return stream.read()
