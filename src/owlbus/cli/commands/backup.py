"""`owlbus backup`."""

from pathlib import Path
from typing import Annotated

import typer

from owlbus.cli.commands.serve import DEFAULT_DATABASE, DatabaseOption
from owlbus.cli.terminal import JsonFlag, say, say_json


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("backup")(run)


def run(
    copy: Annotated[Path, typer.Argument(metavar="COPY", help="The file to write.")],
    database: DatabaseOption = DEFAULT_DATABASE,
    force: Annotated[bool, typer.Option("--force", help="Replace COPY if it exists.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Copy the service's SQLite database, even while it runs."""
    from owlbus.service import backup

    count = backup(database, copy, replace=force)
    if as_json:
        say_json({"path": str(copy), "bookings": count})
    else:
        say(f"Wrote {copy}. Bookings in it: {count:,}.")
