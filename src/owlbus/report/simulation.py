"""The report on a replay."""

import polars as pl

from owlbus.report import phrases, places
from owlbus.report.blocks import Block, Figure, Page, Section
from owlbus.report.maps import backdrop
from owlbus.report.nights import money_section, waiting_section
from owlbus.report.page import render
from owlbus.report.replay import routes_section
from owlbus.report.studies import study_sections
from owlbus.report.words import Money, count, measure, number, percent, period, sentence
from owlbus.simulation import Simulation, Studies

# The walk that the map of stops shows when a replay sets no limit.
USUAL_WALK_M = 800.0


def simulation_report(simulation: Simulation, *, studies: Studies | None = None) -> str:
    """HTML for a replay: whether it pays, who waits, the routes and the stops.

    `studies`, from `run_studies`, adds the comparisons of sizes, counts, methods and assumptions.
    """
    network, totals = simulation.network, simulation.totals
    money = Money(network.currency)
    page = Page(
        kind=f"Simulation of {nights_words(simulation)}",
        title=phrases.title(network.hub),
        answer=[_verdict(simulation, money), *service_words(simulation)],
        figures=[
            Figure(money(totals.profit / len(simulation.nights)), "a night, before buying buses"),
            Figure(percent(totals.share_carried), "of the seats requested are carried"),
            Figure(measure(totals.wait_min.median, "min"), "median wait at the hub"),
            Figure(number(totals.peak_buses), "buses out at the peak"),
        ],
        assumptions=[money.restyled(text) for text in simulation.assumptions],
        sections=[*replay_sections(simulation, money), *study_sections(simulation, studies, money)],
        backdrop=backdrop(network.hub, network, simulation.demand.pickups),
        notice=phrases.notice(network),
        warnings=phrases.warnings(simulation.notes, network),
    )
    return render(page, simulation.settings.report)


def nights_words(simulation: Simulation) -> str:
    """`7 nights, 2 to 8 June 2008`."""
    nights = simulation.nights
    return f"{count(len(nights), 'night')}, {period(nights[0].night, nights[-1].night)}"


def replay_sections(simulation: Simulation, money: Money) -> list[Section]:
    """The evidence on one fleet."""
    return [
        money_section(simulation, money),
        waiting_section(simulation),
        routes_section(simulation, money),
        _stops_section(simulation, money),
    ]


def service_words(simulation: Simulation) -> list[str]:
    """Who is carried, and how long they wait."""
    totals = simulation.totals
    if not totals.carried:
        return []
    nightly = count(totals.carried / len(simulation.nights), "passenger")
    chosen = simulation.settings.simulation
    who = "everyone" if chosen.take_up == 1 else f"{percent(chosen.take_up)} of those"
    within = "" if chosen.max_walk_m is None else f" to within {measure(chosen.max_walk_m, 'm')} of a stop"
    return [
        sentence(
            "It carries <b>{} a night</b>, {} of those who book. Half of them <b>wait {} or less</b>, and "
            "nine in ten at most {}.",
            nightly,
            percent(totals.share_carried),
            measure(totals.wait_min.median, "min"),
            measure(totals.wait_min.p90, "min"),
        ),
        sentence("<small>This assumes that {} now taking a taxi{} would book the bus.</small>", who, within),
    ]


def _verdict(simulation: Simulation, money: Money) -> str:
    totals, fleet = simulation.totals, phrases.fleet_words(simulation.settings.fleet)
    if not totals.requested:
        return sentence("<b>Nobody would book</b> on these assumptions, so no bus runs.")
    if not totals.carried:
        reason = phrases.REASONS[max(totals.declined_by_reason.items(), key=lambda pair: pair[1])[0]].lower()
        asked = count(totals.requested, "seat")
        return sentence(
            "<b>No bus runs.</b> Of {} requested none is carried, mostly because {}.", asked, reason
        )
    profits = [night.profit for night in simulation.nights]
    pays = totals.profit > 0
    spread = f" Single nights range from {money(min(profits))} to {money(max(profits))}."
    return sentence(
        "<b>The service {} its running costs.</b> With {} it {} <b>{} a night</b>, before the buses are paid "
        "for.{}",
        "covers" if pays else "does not cover",
        fleet,
        "makes" if pays else "loses",
        money(abs(totals.profit) / len(profits)),
        spread if len(profits) > 1 else "",
    )


def _stops_section(simulation: Simulation, money: Money) -> Section:
    network, demand, parties = simulation.network, simulation.demand, simulation.parties
    limit_m = simulation.settings.simulation.max_walk_m
    walk_m = limit_m if limit_m is not None and limit_m <= 5 * USUAL_WALK_M else USUAL_WALK_M
    lead = (
        f"{percent(places.share_within(demand.trips, walk_m))} of the hub's passengers end within "
        f"{measure(walk_m, 'm')} of a stop. {places.fare_words(network, money)}"
    )
    carried = places.seats_by_stop(parties.filter(pl.col("status") == "carried"))
    blocks: list[Block] = [
        places.coverage_map(network, demand.trips, walk_m),
        places.walk_curves({"Passengers": demand.trips}),
        places.fare_chart(network, money),
        places.stop_table(network, parties, len(simulation.nights), money, carried),
        *([places.pickup_map(network, demand.pickups)] if len(demand.pickups) else []),
    ]
    return Section("Stops and fares", [lead], blocks)
