"""Copy a SQLite database while it is in use."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from owlbus.files.disk import PathLike, require_writable
from owlbus.model.errors import InputError
from owlbus.service.store.database import LOCK_WAIT_S, describe, parse_location, require_file
from owlbus.service.store.upgrade import VERSION_TABLE

_SIDE_FILES = ("-wal", "-shm", "-journal")


def backup(database: PathLike, path: PathLike, *, replace: bool = False) -> int:
    """Write the state of one instant to `path`, as one file. Returns the number of bookings in it."""
    url = parse_location(database)
    if url.get_backend_name() != "sqlite":
        raise InputError(f"{describe(url)}: backup copies SQLite only; for PostgreSQL use pg_dump")
    source, target = Path(str(url.database)), Path(path)
    require_file(source)
    _require_safe_target(source, target)
    if target.exists() and not replace:
        raise InputError(f"{target}: it exists; give another file name, or --force to replace it")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".owlbus-") as folder:
            draft = Path(folder, "copy.db")
            draft.touch(mode=0o600)
            count = _copy(source, draft)
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.replace(target)
    except sqlite3.Error as error:
        raise InputError(f"{source}: cannot copy it to {target}: {error}") from None
    except OSError as error:
        raise InputError(f"{target}: cannot write it: {error.strerror}") from None
    return count


def _require_safe_target(source: Path, target: Path) -> None:
    require_writable(target)
    if str(target.resolve()) in (f"{source.resolve()}{suffix}" for suffix in ("", *_SIDE_FILES)):
        raise InputError(f"{target}: that is the database itself; give another file name")
    if target.exists() and not target.is_file():
        raise InputError(f"{target}: cannot write it: a backup needs an ordinary file")
    if any(Path(f"{target}{suffix}").exists() for suffix in _SIDE_FILES):
        raise InputError(f"{target}: that database is in use or was not closed; give another file name")


def _copy(source: Path, draft: Path) -> int:
    with (
        closing(sqlite3.connect(source, timeout=LOCK_WAIT_S)) as live,
        closing(sqlite3.connect(draft)) as copy,
    ):
        if not live.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [VERSION_TABLE]).fetchone():
            raise InputError(f"{source}: this is not an owlbus database")
        live.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
        (verdict,) = copy.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise InputError(f"{source}: the database is damaged: {verdict}")
        return int(copy.execute("SELECT count(*) FROM bookings").fetchone()[0])
