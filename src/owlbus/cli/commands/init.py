"""`owlbus init`"""

from pathlib import Path
from typing import Annotated

import typer

from owlbus.cli.terminal import JsonFlag, say, say_json


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("init")(init)


def init(
    out: Annotated[Path, typer.Option("--out", "--config", metavar="FILE", help="Where to write.")] = Path(
        "owlbus.toml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if there is one.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a settings file with every setting explained."""
    from owlbus.files.disk import write_file
    from owlbus.files.settings_template import settings_template
    from owlbus.model.errors import InputError

    if out.is_file() and not force:
        raise InputError(f"{out}: the file is there already. --force replaces it, and --out writes another.")
    write_file(out, settings_template())
    if as_json:
        say_json({"written": str(out)})
    else:
        say(f"Wrote {out}. Start with the costs in [[fleet]], and the currency and the taxi in [fares].")
