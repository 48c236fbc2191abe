"""owlbus fleet"""

import re
from typing import Annotated

import typer

from owlbus.cli import reading, replays
from owlbus.cli.terminal import NO, ConfigOption, JsonFlag, say, say_json

MOST_VALUES = 200


def register(app: typer.Typer) -> None:
    app.command("fleet")(fleet)


def fleet(
    network_file: replays.NetworkArgument,
    trip_files: replays.TripsArgument,
    budget: Annotated[
        float | None, typer.Option("--budget", metavar="AMOUNT", help="The most that the buses may cost.")
    ] = None,
    parking: Annotated[
        int | None, typer.Option("--parking", metavar="N", help="The most buses that can be parked.")
    ] = None,
    min_share: Annotated[
        float | None, typer.Option("--min-share", metavar="SHARE", help="Carry at least this share, 0 to 1.")
    ] = None,
    buses: Annotated[
        str | None, typer.Option("--buses", metavar="LIST", help="Counts to try: 2,4,6-8. [default: search]")
    ] = None,
    seats: Annotated[
        str | None, typer.Option("--seats", metavar="LIST", help="Sizes to try. [default: those for sale]")
    ] = None,
    no_mixes: Annotated[bool, typer.Option("--no-mixes", help="Try only fleets of one size.")] = False,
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
    """Compare fleets on past trips and recommend one. Exits 1 if none is within the limits."""
    from owlbus.cli.replay_text import study_text
    from owlbus.files.networks import read_network
    from owlbus.simulation import study_fleets

    given = {"budget": budget, "parking": parking, "min_share": min_share, "fares": fares, "seed": seed}
    given |= {"max_walk": max_walk, "take_up": take_up, "max_wait": max_wait, "day_start": day_start}
    given |= {"policy": policy, "method": method, "iterations": iterations, "early": early}
    settings = replays.chosen_settings(config, paper=paper, split_parties=split_parties, **given)
    sizes, counts = _numbers("--seats", seats), _numbers("--buses", buses)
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
    with replays.counting("Replaying fleets") as progress:
        study = study_fleets(
            *(network, trips, settings),
            since=since,
            until=until,
            sizes=sizes,
            counts=counts,
            mixes=not no_mixes,
            scheduler=scheduler,
            workers=workers,
            resume=not fresh,
            progress=progress,
        )
    replays.write_outputs(study, out, report, scheduler=scheduler, workers=workers, resume=not fresh)
    if as_json:
        say_json(study.to_dict())
    else:
        say(study_text(study))
    if study.recommended is None:
        raise typer.Exit(NO)


def _numbers(flag: str, text: str | None) -> list[int] | None:
    from owlbus.model.errors import InputError

    if text is None:
        return None
    numbers: list[int] = []
    for part in re.split(r"[,;\s]+", re.sub(r"\s*(?:-|–|\.\.)\s*", "-", text.strip(",; "))):
        found = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not span or span[0] < 1:
            raise InputError(f'{flag}: give whole numbers from 1, such as 2,4,6-8, not "{part}"')
        if len(numbers) + len(span) > MOST_VALUES:
            raise InputError(f"{flag}: give at most {MOST_VALUES} numbers")
        numbers.extend(span)
    return numbers
