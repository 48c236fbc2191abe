"""Connections and transactions.

Every write holds one lock on the whole database, in every process. So a rule that is checked inside
`Database.write` still holds at its commit, on SQLite and on PostgreSQL alike.
"""

import os
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from owlbus.files.disk import PathLike, require_writable
from owlbus.model.errors import InputError
from owlbus.service.store.upgrade import upgrade

LOCK_WAIT_S = 20
# A process that freezes or is cut off while it holds the lock loses it after a minute.
_POSTGRES_LOCK = (
    f"SET LOCAL lock_timeout = '{LOCK_WAIT_S}s'; SET LOCAL idle_in_transaction_session_timeout = '60s'; "
    f"SELECT pg_advisory_xact_lock({int.from_bytes(b'owlbus')})"
)
_FORMS = "give a file name, sqlite:///FILE or postgresql://USER@HOST/NAME"


class Database:
    """An open database. Use `open_database`."""

    def __init__(self, url: URL) -> None:
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(url) if self.is_sqlite else _postgres_engine(url)
        # Threads queue here, in turn, and not in SQLite's sleep-and-retry loop.
        self._turn = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent view, which holds up no writer."""
        with self.engine.connect() as db:
            if self.is_sqlite:
                db.exec_driver_sql("BEGIN")
            else:
                db.execution_options(isolation_level="REPEATABLE READ")
            yield db

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """The only writer until the block ends. It is on disk by then, or rolled back by an exception."""
        with self._turn, self.engine.begin() as db:
            if self.is_sqlite:
                db.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                db.exec_driver_sql(_POSTGRES_LOCK)
            yield db

    def drop_old_pages(self) -> None:
        """Empty SQLite's log, which holds earlier versions of rows. It gives way to a long reader."""
        if self.is_sqlite:
            with self._turn, self.engine.connect() as db:
                db.exec_driver_sql("PRAGMA busy_timeout = 100")
                db.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").all()
                db.exec_driver_sql(f"PRAGMA busy_timeout = {LOCK_WAIT_S * 1000}")

    def close(self) -> None:
        """Close every connection."""
        self.engine.dispose()


def open_database(location: PathLike, *, create: bool = True) -> Database:
    """Open a file or a URL, creating or upgrading its tables. `create` allows a new file."""
    url = parse_location(location)
    if url.get_backend_name() == "sqlite":
        (_create_private if create else require_file)(Path(str(url.database)))
    database = Database(url)
    try:
        with database.write() as db:
            upgrade(db, describe(url))
    except DBAPIError as error:
        database.close()
        raise InputError(f"{describe(url)}: cannot open the database: {cause_of(error)}") from None
    except InputError:
        database.close()
        raise
    return database


def parse_location(location: PathLike) -> URL:
    """The URL of a database that is named by a URL or by a file name."""
    text = os.fspath(location)
    try:
        url = make_url(text) if "://" in text else URL.create("sqlite", database=text)
    except (ArgumentError, ValueError):
        raise InputError(f"database: that is not a valid URL; {_FORMS}") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise InputError(f'database: "{url.get_backend_name()}" is not supported; {_FORMS}')
    if url.database in (None, "", ":memory:"):
        raise InputError(f"database: one in memory would lose its bookings; {_FORMS}")
    return URL.create("sqlite", database=url.database)


def describe(url: URL) -> str:
    """A database's name for messages, without its password."""
    if url.get_backend_name() == "sqlite":
        return str(url.database)
    return url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)


def cause_of(error: DBAPIError) -> str:
    """The driver's first line. Later ones may quote a row."""
    return str(error.orig).strip().partition("\n")[0]


def require_file(path: Path) -> None:
    """Refuse a SQLite database that is not there."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such database; name it with --database")


def _create_private(path: Path) -> None:
    require_writable(path)
    with suppress(FileExistsError):
        path.touch(mode=0o600, exist_ok=False)


def _sqlite_engine(url: URL) -> Engine:
    engine = create_engine(
        url,
        connect_args={"timeout": LOCK_WAIT_S, "isolation_level": None},
        pool_size=8,
        max_overflow=40,
        hide_parameters=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        _switch_to_wal(connection)
        for pragma in ("synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _switch_to_wal(connection: sqlite3.Connection) -> None:
    """SQLite does not wait for this lock, which two processes want when they start on a new file."""
    deadline = time.monotonic() + LOCK_WAIT_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def _postgres_engine(url: URL) -> Engine:
    return create_engine(
        url,
        connect_args={"connect_timeout": 10, "client_encoding": "utf8"},
        isolation_level="READ COMMITTED",  # a writer must see what was committed while it awaited the lock
        pool_size=8,
        max_overflow=8,
        pool_pre_ping=True,
        hide_parameters=True,
    )
