"""What `simulate` and `fleet` share: their options, and how those change the settings."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from owlbus.cli.reading import QUIET_S
from owlbus.cli.terminal import note

if TYPE_CHECKING:
    from owlbus.model.settings import Settings
    from owlbus.simulation import FleetStudy, Simulation


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


NetworkArgument = Annotated[Path, typer.Argument(metavar="NETWORK", help="The file from `owlbus design`.")]
TripsArgument = Annotated[list[Path], typer.Argument(metavar="TRIPS", help="Trip history: files or folders.")]
WalkOption = Annotated[
    float | None, _option("--max-walk", "METRES", "Longest walk from a stop; inf for any. [default: 800]")
]
TakeUpOption = Annotated[
    float | None, _option("--take-up", "SHARE", "Share of trips that book, from 0 to 1. [default: 1]")
]
WaitOption = Annotated[float | None, _option("--max-wait", "MINUTES", "Longest wait. [default: 90]")]
PolicyOption = Annotated[
    str | None, _option("--policy", "NAME", "everyone, patient, balanced or profit. [default: balanced]")
]
MethodOption = Annotated[
    str | None, _option("--method", "NAME", "auto, sgdp, gdp, igdp, enumerate or stop-sets. [default: auto]")
]
FaresOption = Annotated[
    str | None,
    _option("--fares", "fixed|per-size", "The network's fares, or the formula's for the bus size."),
]
DayOption = Annotated[str | None, _option("--day-start", "HH:MM", "Also run by day, from this time.")]
EarlyOption = Annotated[
    float | None, _option("--early", "MINUTES", "Trips this long before the service opens book too.")
]
SeedOption = Annotated[int | None, _option("--seed", "N", "Seeds take-up and dispatch. [default: 0]")]
IterationsOption = Annotated[int | None, _option("--iterations", "N", "Search steps for each departure.")]
PaperFlag = Annotated[
    bool,
    typer.Option("--paper", help="The paper's assumptions: any walk, no waiting, every bus back in time."),
]
SplitFlag = Annotated[bool, typer.Option("--split-parties", help="Book everyone singly, as the sweeps must.")]
OutOption = Annotated[
    list[Path] | None,
    _option("--out", "PATH", "Write a .json, a .csv, or a folder of all tables. Repeatable."),
]
ReportOption = Annotated[
    Path | None, _option("--report", "FILE.html", "Write a report that needs no network.")
]
SchedulerOption = Annotated[str | None, _option("--scheduler", "URL", "Run sweeps on this Dask scheduler.")]
WorkersOption = Annotated[int | None, _option("--workers", "N", "Local processes. [default: one a core]")]
FreshFlag = Annotated[bool, typer.Option("--fresh", help="Do not resume from the replays of an earlier run.")]

# The section and the field of owlbus.toml that each option stands for.
_SETTINGS = {
    "max_walk": ("simulation", "max_walk_m"),
    "early": ("simulation", "early_min"),
    "max_wait": ("rules", "max_wait_min"),
    "policy": ("rules", "policy"),
    "day_start": ("timetable", "day_start"),
}


def chosen_settings(config: Path | None, *, paper: bool, split_parties: bool, **options: object) -> Settings:
    """The settings file, then the paper's assumptions if asked for, then each option that was given."""
    from owlbus.files.documents import read_settings
    from owlbus.model.errors import InputError
    from owlbus.simulation.assumptions import paper_assumptions, with_changes

    settings = read_settings(config)
    if paper:
        settings = paper_assumptions(settings)
    if split_parties:
        settings = with_changes(settings, simulation={"parties": False})
    for name, value in options.items():
        if value is None:
            continue
        section, field = _SETTINGS.get(name, ("simulation", name))
        if isinstance(value, str):
            value = value.strip().lower()
        if name == "max_walk" and value == float("inf"):
            value = None
        try:
            settings = with_changes(settings, **{section: {field: value}})
        except InputError as error:
            cause = str(error).removeprefix(f"settings: {section}.{field}: ")
            raise InputError(f"--{name.replace('_', '-')}: {cause}") from None
    return settings


def require_outputs(out: list[Path] | None, report: Path | None, inputs: list[Path]) -> None:
    """Refuse before the work a place that cannot take its result, or that holds one of its inputs."""
    from owlbus.files.disk import require_apart, require_writable
    from owlbus.simulation.export import require_exportable

    for path in out or ():
        require_exportable(path)
    if report:
        require_writable(report)
    require_apart([*(out or ()), report], inputs)


def write_outputs(
    result: Simulation | FleetStudy, out: list[Path] | None, report: Path | None, **sweep: Any
) -> None:
    """Write the exports, then run the studies, with the options `sweep`, and write the report."""
    from owlbus.simulation import write_results

    for path in out or ():
        write_results(result, path)
        note(f"Wrote {path}")
    if report:
        _write_report(result, report, sweep)


def _write_report(result: Simulation | FleetStudy, path: Path, sweep: dict[str, Any]) -> None:
    from owlbus.files.disk import write_file
    from owlbus.report import fleet_report, simulation_report
    from owlbus.simulation import Simulation, run_studies

    simulation = result if isinstance(result, Simulation) else result.simulation
    with counting("Running the studies") as progress:
        studies = run_studies(simulation, progress=progress, **sweep)
    if isinstance(result, Simulation):
        write_file(path, simulation_report(result, studies=studies))
    else:
        write_file(path, fleet_report(result, studies=studies))
    note(f"Wrote {path}")


@contextmanager
def counting(label: str) -> Iterator[Callable[[int, int], None]]:
    """Show "done of total", where the total may grow: a bar on a terminal, else a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress

        with Progress(
            label, BarColumn(), MofNCompleteColumn(), console=Console(stderr=True), transient=True
        ) as bar:
            task = bar.add_task(label, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    shown = time.monotonic()

    def line(done: int, total: int) -> None:
        nonlocal shown
        if time.monotonic() - shown >= QUIET_S:
            shown = time.monotonic()
            note(f"{label}: {done:,} of {total:,}")

    yield line
