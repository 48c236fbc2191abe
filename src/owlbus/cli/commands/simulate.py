"""owlbus simulate"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from owlbus.cli import reading, replays
from owlbus.cli.terminal import ConfigOption, JsonFlag, say, say_json

if TYPE_CHECKING:
    from owlbus.model.settings import Settings


def register(app: typer.Typer) -> None:
    app.command("simulate")(simulate)


def simulate(
    network_file: replays.NetworkArgument,
    trip_files: replays.TripsArgument,
    buses: Annotated[int | None, typer.Option("--buses", metavar="M", help="How many buses.")] = None,
    seats: Annotated[int | None, typer.Option("--seats", metavar="L", help="Seats in each bus.")] = None,
    since: reading.SinceOption = None,
    until: reading.UntilOption = None,
    max_walk: replays.WalkOption = None,
    take_up: replays.TakeUpOption = None,
    max_wait: replays.WaitOption = None,
    policy: replays.PolicyOption = None,
    method: replays.MethodOption = None,
    fares: replays.FaresOption = None,
    day_start: replays.DayOption = None,
    early: replays.EarlyOption = None,
    paper: replays.PaperFlag = False,
    split_parties: replays.SplitFlag = False,
    seed: replays.SeedOption = None,
    iterations: replays.IterationsOption = None,
    departures: Annotated[bool, typer.Option("--departures", help="Show departures, not nights.")] = False,
    out: replays.OutOption = None,
    report: replays.ReportOption = None,
    scheduler: replays.SchedulerOption = None,
    workers: replays.WorkersOption = None,
    fresh: replays.FreshFlag = False,
    columns: reading.ColumnsOption = None,
    crs: reading.CrsOption = None,
    date_order: reading.DateOrderOption = None,
    encoding: reading.EncodingOption = None,
    config: ConfigOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Replay past trips as bookings: does the service pay, and how long do people wait?"""
    from owlbus import simulation
    from owlbus.cli.replay_text import simulation_text
    from owlbus.files.networks import read_network
    from owlbus.model.errors import InputError

    if (scheduler or workers is not None) and not report:
        raise InputError("--scheduler and --workers run the studies of --report; one replay needs neither")
    who = {"max_walk": max_walk, "take_up": take_up, "day_start": day_start, "seed": seed, "fares": fares}
    how = {"max_wait": max_wait, "policy": policy, "method": method, "iterations": iterations, "early": early}
    settings = replays.chosen_settings(config, paper=paper, split_parties=split_parties, **who, **how)
    settings = _with_buses(settings, buses, seats)
    replays.require_outputs(out, report, [network_file, *trip_files])
    network = read_network(network_file)
    trips = reading.load_trips(
        trip_files,
        timezone=network.timezone,
        columns=columns,
        crs=crs,
        date_order=date_order,
        encoding=encoding,
    )
    with replays.counting("Replaying departures") as progress:
        result = simulation.simulate(network, trips, settings, since=since, until=until, progress=progress)
    replays.write_outputs(result, out, report, scheduler=scheduler, workers=workers, resume=not fresh)
    if as_json:
        say_json(result.to_dict())
    else:
        say(simulation_text(result, departures=departures))


def _with_buses(settings: Settings, buses: int | None, seats: int | None) -> Settings:
    """Either option makes the fleet one of a single type."""
    from owlbus.model.errors import InputError
    from owlbus.simulation.fleets import bus_of_size, main_type

    if buses is None and seats is None:
        return settings
    count = sum(kind.count for kind in settings.fleet) if buses is None else buses
    main = main_type(settings)
    try:
        bus = bus_of_size(settings, main.seats if seats is None else seats, count)
    except InputError as error:
        cause = str(error).replace("fleet: count", "--buses").replace("fleet: seats", "--seats")
        raise InputError(cause) from None
    return settings.replace(fleet=[main.replace(count=count) if bus.seats == main.seats else bus])
