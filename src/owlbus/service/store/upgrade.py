"""Bring a database to this release's format."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, inspect

from owlbus.model.errors import InputError
from owlbus.service.store.schema import metadata

VERSION_TABLE = "owlbus_format"


def upgrade(db: Connection, name: str) -> None:
    """Apply the missing revisions inside the caller's transaction: all of them or none."""
    config = Config(attributes={"connection": db})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
    found = MigrationContext.configure(db, opts={"version_table": VERSION_TABLE}).get_current_revision()
    if found is None and (taken := sorted(set(inspect(db).get_table_names()) & set(metadata.tables))):
        raise InputError(f'{name}: this is not an owlbus database, and it has its own table "{taken[0]}"')
    if found is not None and found not in known:
        raise InputError(
            f"{name}: the database has format {found}; this owlbus reads up to {known[0]}. Upgrade owlbus."
        )
    if found != known[0]:
        command.upgrade(config, "head")
