"""A replay and a fleet study as text."""

from collections.abc import Iterable, Iterator, Sequence
from textwrap import fill

from owlbus.cli.terminal import table
from owlbus.operations import EXPLANATIONS
from owlbus.simulation.figures import Figures, Spread
from owlbus.simulation.results import FareSuggestion, FleetOption, FleetStudy, Simulation

WIDTH = 100
_COLUMNS = ("Requested", "Carried", "Declined", "Profit", "Trips", "Buses", "Full", "Km", "Wait", "Ride")
_EXCLUDED = {"too_far": "too far from a stop", "take_up": "not taking up the bus"}


def simulation_text(simulation: Simulation, *, departures: bool) -> str:
    """Each night or each departure, the totals, who was left out, and the assumptions."""
    rows = [[f"{night.night:%a %Y-%m-%d}", *_cells(night)] for night in simulation.nights]
    if departures:
        rows = [[f"{each.leaves_at:%a %Y-%m-%d %H:%M}", *_cells(each)] for each in simulation.departures]
    header = ("Departure" if departures else "Night", *_COLUMNS)
    return _paragraphs(
        [
            table(header, [*rows, ["Total", *_cells(simulation.totals)]], "<" + ">" * len(_COLUMNS)),
            "Buses: the most away at once. Wait and ride: median/90th percentile, in minutes.",
        ],
        _totals(simulation.totals, simulation.network.currency),
        _left_out(simulation),
        _listed("Assumptions", simulation.assumptions),
        _listed("Notes", simulation.notes),
    )


def study_text(study: FleetStudy) -> str:
    """Every fleet, the suggested fares, the assumptions, and last the answer."""
    currency = study.simulation.network.currency
    header = (
        "",
        "Fleet",
        "Price",
        "Carried",
        "Wait",
        "Full",
        "Profit",
        "p10",
        "p90",
        "Net",
        "Payback",
        "Over",
    )
    return _paragraphs(
        [
            table(header, (_option(option, study) for option in study.options), "<<>>>>>>>>><"),
            f"Money is in {currency}. Profit is for a night: the mean, and its 10th and 90th percentile.",
            "Net is that less the buses' price, written off. Wait: median/90th percentile, minutes.",
        ],
        _left_out(study.simulation),
        _listed("Assumptions", study.assumptions),
        _listed("Notes", study.notes),
        [fill(" ".join(_fares(study.fares, study.simulation)), WIDTH)] if study.fares else [],
        [fill(" ".join(study.verdict), WIDTH)],
    )


def _paragraphs(*blocks: Iterable[str]) -> str:
    return "\n\n".join(filter(None, map("\n".join, blocks)))


def _listed(title: str, sentences: Sequence[str]) -> list[str]:
    items = [fill(sentence, WIDTH, initial_indent="- ", subsequent_indent="  ") for sentence in sentences]
    return [f"{title}:", *items] if items else []


def _share(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"


def _pair(spread: Spread) -> str:
    return "-" if spread.median is None else f"{spread.median:.0f}/{spread.p90:.0f}"


def _cells(figures: Figures) -> list[str]:
    people = (figures.requested, figures.carried, figures.declined)
    return [
        *(f"{number:,.0f}" for number in (*people, figures.profit, figures.buses, figures.peak_buses)),
        *(_share(figures.occupancy), f"{figures.km:,.0f}", _pair(figures.wait_min), _pair(figures.ride_min)),
    ]


def _totals(totals: Figures, currency: str) -> Iterator[str]:
    parts = totals.parts
    costs = {
        "trips": parts.trip_cost,
        "km": parts.km_cost,
        "decline penalties": parts.decline_penalty,
        "detour penalties": parts.detour_penalty,
    }
    less = "".join(f" - {name} {amount:,.2f}" for name, amount in costs.items() if amount)
    yield f"Profit {totals.profit:,.2f} {currency} = fares {parts.fares:,.2f}{less}"
    if totals.profit_per_passenger is not None:
        yield (
            f"Carried {totals.carried:,} of {totals.requested:,} ({_share(totals.share_carried)}), at "
            f"{totals.profit_per_passenger:,.2f} profit each. Walk: median {totals.walk_m.median:,.0f} m, "
            f"90th percentile {totals.walk_m.p90:,.0f} m."
        )
    for reason, seats in totals.declined_by_reason.items():
        yield f"Declined {seats:,}: {EXPLANATIONS[reason]} ({reason})"


def _left_out(simulation: Simulation) -> Iterator[str]:
    yield "Trips that did not book:"
    for reason, count in simulation.excluded.items():
        seats = "" if count.seats is None else f" ({count.seats:,} seats)"
        yield f"{count.trips:>10,} {_EXCLUDED.get(reason, reason)}{seats}"


def _option(option: FleetOption, study: FleetStudy) -> list[str]:
    totals, profit = option.totals, option.profit_per_night
    return [
        *("*" if option == study.recommended else "", option.label, f"{option.price:,.0f}"),
        *(_share(totals.share_carried), _pair(totals.wait_min), _share(totals.occupancy)),
        *(f"{amount:,.0f}" for amount in (profit.mean, profit.p10, profit.p90, option.net_per_night)),
        "never" if option.payback_years is None else f"{option.payback_years:,.1f} y",
        ", ".join(option.ruled_out),
    ]


def _fares(fares: FareSuggestion, simulation: Simulation) -> Iterator[str]:
    nights = len(simulation.nights)
    yield (
        f"Fares: buses left {fares.occupancy:.0%} full; the formula assumes {fares.assumed_occupancy:.0%}. "
        f"At that occupancy and {fares.seats} seats it gives {fares.base:.2f} + {fares.per_km:.2f} a km."
    )
    if capped := sum(stop.capped for stop in fares.stops):
        yield f"The taxi's fare caps that at {capped} of {len(fares.stops)} stops."
    yield (
        f"If as many booked, profit would go from {simulation.totals.profit / nights:,.0f} to "
        f"{fares.totals.profit / nights:,.0f} a night, with {_share(fares.totals.share_carried)} carried."
    )
