"""Compare fleets on the same nights, and recommend one."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Annotated

from pydantic import Field

from owlbus.design.fares import fare_formula, with_fares
from owlbus.files.trips import Trips
from owlbus.model.network import Network
from owlbus.model.record import Record
from owlbus.model.settings import Settings
from owlbus.model.settings.operations import BusCount, Seats
from owlbus.model.settings.simulation import PAPER_MODELS
from owlbus.simulation.assumptions import assumptions, running_costs, with_changes
from owlbus.simulation.demand import demand_of, replay_of
from owlbus.simulation.fleets import average_bus, bus_of_size, by_formula, price_of
from owlbus.simulation.nights import simulate_demand
from owlbus.simulation.options import NIGHTS_A_YEAR
from owlbus.simulation.replay import Progress
from owlbus.simulation.results import FareSuggestion, FleetStudy, Simulation, StopFare
from owlbus.simulation.search import Search
from owlbus.simulation.sweep import Sweep
from owlbus.simulation.verdict import alternatives, verdict

FEW_NIGHTS = 7


class _Range(Record):
    sizes: Annotated[tuple[Seats, ...], Field(min_length=1)]
    counts: Annotated[tuple[Annotated[BusCount, Field(ge=1)], ...], Field(min_length=1)] | None


def study_fleets(
    network: Network,
    trips: Trips,
    settings: Settings | None = None,
    *,
    since: date | None = None,
    until: date | None = None,
    sizes: Sequence[int] | None = None,
    counts: Sequence[int] | None = None,
    mixes: bool = True,
    scheduler: str | None = None,
    workers: int | None = None,
    resume: bool = True,
    progress: Progress | None = None,
) -> FleetStudy:
    """Replay the nights with many fleets, and recommend the one that earns most after its price.

    Args:
        network: As for `simulate`, and so are `trips`, `since` and `until`.
        settings: `settings.simulation` has the buses for sale, the budget and the parking limit.
        sizes: Seats of the buses to try. By default, those for sale.
        counts: Numbers of buses to try. By default they are searched for.
        mixes: Whether to try fleets of several sizes. Only the method `auto` can run them.
        scheduler: The address of a Dask scheduler. By default replays run on local processes.
        workers: How many local processes. By default, one for each core.
        resume: Whether to use the saved replays of an earlier run.
        progress: Called with the replays done, and the number known so far.

    Raises:
        InputError: As for `simulate`; or the scheduler cannot be reached.
    """
    settings = settings or Settings()
    for_sale = [model.seats for model in settings.simulation.models]
    wanted = _Range.parse({"sizes": for_sale if sizes is None else sizes, "counts": counts}, "fleet")
    sizes = sorted(set(wanted.sizes))
    mixes = mixes and settings.simulation.method == "auto"
    demand = demand_of(network, trips, settings, since, until)
    with Sweep(scheduler=scheduler, workers=workers, resume=resume, progress=progress) as sweep:
        search = Search(network, demand, settings, sweep)
        if wanted.counts is None:
            search.explore(sizes, mixes=mixes)
        else:
            search.grid(sizes, wanted.counts, mixes=mixes)
        best = search.best
        simulation = simulate_demand(network, demand, settings.replace(fleet=best.fleet))
        fares = _suggest_fares(simulation, sweep)
    return FleetStudy(
        verdict=tuple(verdict(best, search.options, settings, network.currency)),
        recommended=None if best.ruled_out else best,
        options=tuple(search.options),
        fares=fares,
        simulation=simulation,
        assumptions=(
            *assumptions(settings, network.currency, fleet=False),
            *_buying(settings, sizes, network.currency),
        ),
        notes=(*simulation.notes, *_cautions(simulation)),
        alternatives=tuple(alternatives(best, search.options, network.currency)),
    )


def _suggest_fares(simulation: Simulation, sweep: Sweep) -> FareSuggestion | None:
    if not simulation.totals.occupancy:
        return None
    occupancy = max(round(simulation.totals.occupancy, 3), 0.001)
    network, bus = simulation.network, average_bus(simulation.settings.fleet)
    settings = with_changes(by_formula(simulation.settings, occupancy), simulation={"fares": "fixed"})
    formula, repriced = fare_formula(settings, bus=bus), with_fares(network, settings, bus=bus)
    (summary,) = sweep.run([replay_of(repriced, simulation.demand, settings)])
    stops = tuple(
        StopFare(
            id=old.id,
            name=old.name,
            fare=old.fare,
            suggested=new.fare,
            taxi_fare=new.taxi_fare,
            capped=formula.is_capped(km),
        )
        for old, new, km in zip(network.stops, repriced.stops, network.distance_km[0][1:], strict=True)
    )
    return FareSuggestion(
        seats=bus.seats,
        assumed_occupancy=simulation.settings.fares.occupancy,
        occupancy=occupancy,
        base=round(formula.base, 4),
        per_km=round(formula.per_km, 4),
        stops=stops,
        totals=summary.totals,
    )


def _buying(settings: Settings, sizes: Sequence[int], currency: str) -> Iterator[str]:
    chosen = settings.simulation
    for seats in sizes:
        bus = bus_of_size(settings, seats, 1)
        yield (
            f"A bus of {seats} seats costs {price_of(chosen.models, seats):,.0f} {currency} to buy, "
            f"{running_costs(bus, currency)}."
        )
    yield (
        f"A bus is written off over {chosen.life_years:g} years of {NIGHTS_A_YEAR} nights like these, "
        "without interest. It earns nothing elsewhere."
    )
    if chosen.standing_cost:
        yield f"Each bus costs {chosen.standing_cost:,.10g} {currency} a night to keep."


def _cautions(simulation: Simulation) -> Iterator[str]:
    chosen = simulation.settings.simulation
    if chosen.models == PAPER_MODELS and simulation.network.currency != "CNY":
        yield (
            f"Bus prices are the paper's, in yuan, but fares are in {simulation.network.currency}. "
            "Give your own in simulation.models."
        )
    if chosen.fares == "per-size":
        yield "Smaller buses charge more under per-size fares, and nobody is assumed to be put off by that."
    if chosen.method != "auto":
        yield f"Method {chosen.method} runs one size of bus at a time, so no mixed fleet was tried."
    if len(simulation.nights) < FEW_NIGHTS:
        yield "Less than a week was replayed, so the spread between nights and the payback are rough."
