"""A design and a table of fares, for people and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from owlbus.cli.terminal import table
from owlbus.design.fares import FareFormula, FareRow
from owlbus.model.names import counted
from owlbus.model.network import ESTIMATE_NOTICE, Network

if TYPE_CHECKING:
    from owlbus.design.result import Design


def describe_design(design: "Design") -> str:
    """The hub and its runners-up, the stops, and the coverage."""
    network = design.network
    near = design.passengers_by_stop()
    about = "~" * network.estimated
    rows = [
        [
            *(stop.id, stop.name, f"{about}{network.distance_km[0][row]:.1f}"),
            *(f"{about}{network.duration_min[0][row]:.0f}", _money(stop.fare), _money(stop.taxi_fare)),
            f"{near[stop.id]:,}" if design.coverage else "",
        ]
        for row, stop in enumerate(network.stops, start=1)
    ]
    header = ["Stop", "Name", "km", "min", "Fare", "Taxi", "Passengers" * bool(design.coverage)]
    source = (
        ESTIMATE_NOTICE + " --roads gives real ones."
        if network.estimated
        else f"Roads: {network.distance_source}."
    )
    closing = [
        *_demand(design),
        f"Fares are in {network.currency}; `owlbus init` writes the costs behind them.",
        source,
    ]
    return "\n\n".join([_hub(design), table(header, rows, "<<>>>>>"), "\n".join(closing)])


def _hub(design: "Design") -> str:
    network, hub = design.network, design.network.hub
    by_paper = design.settings.design.hub_rule == "paper"
    rule = (
        "most long trips"
        if not by_paper and any(c.long_trips for c in design.hub_candidates)
        else "most pickups"
    )
    how = "as given" if design.hub_given else f"the place with {rule}"
    named = "" if hub.name == "Hub" else f"{hub.name}, "
    line = f"Hub: {named}{hub.lat},{hub.lon} ({how}), radius {network.hub_radius_km:g} km, {network.timezone}"
    if design.hub_given or len(design.hub_candidates) < 2:
        return line
    rows = [
        [f"  {rank}", f"{place.lat:.5f},{place.lon:.5f}", f"{place.long_trips:,}", f"{place.trips:,}"]
        for rank, place in enumerate(design.hub_candidates, start=1)
    ]
    header = ["", "Place (for --hub)", f"Trips over {design.settings.design.long_trip_km:g} km", "All trips"]
    return f"{line}\n{table(header, rows, '<<>>')}"


def _demand(design: "Design") -> list[str]:
    if not design.coverage:
        return []
    demand = design.demand
    passengers = counted(int(demand["passengers"].sum()), "passenger")
    nights = counted(demand["night"].n_unique(), "night")
    left_out = "; ".join(f"{count:,} {reason}" for reason, count in design.left_out.items())
    shares = ", ".join(f"{share:.1%} within {walk_m} m" for walk_m, share in design.coverage.items())
    return [
        f"Demand: {passengers} on {counted(demand.height, 'trip')} {design.period}, over {nights}.",
        *[f"Other trips: {left_out}."] * bool(left_out),
        f"Coverage: {shares} of a stop, in a straight line.",
    ]


def design_json(design: "Design") -> dict[str, Any]:
    """Plain data. The matrices and lines are in the network file."""
    network, trips = design.network, design.trips
    near = design.passengers_by_stop()
    stops = [
        stop.model_dump()
        | {"distance_km": network.distance_km[0][row], "duration_min": network.duration_min[0][row]}
        | {"passengers_within_800_m": near[stop.id]}
        for row, stop in enumerate(network.stops, start=1)
    ]
    return {
        **network.model_dump(
            include={"hub", "hub_radius_km", "timezone", "currency", "estimated", "distance_source"}
        ),
        "hub_candidates": list(map(asdict, design.hub_candidates)),
        "stops": stops,
        "coverage": {f"within_{walk_m}_m": round(share, 4) for walk_m, share in design.coverage.items()},
        "demand": {
            "trips": design.demand.height,
            "passengers": design.demand["passengers"].sum(),
            "nights": design.demand["night"].n_unique(),
            "left_out": design.left_out,
        },
        "trips": trips and {"rows": trips.rows, "kept": trips.kept, "left_out": trips.left_out},
        "hotels": len(design.hotels),
        "notes": list(design.notes),
    }


def describe_fares(network: Network, formula: FareFormula, rows: Sequence[FareRow]) -> str:
    """Bus beside taxi. Day fares have columns only if some differ."""
    by_day = any((row.day_fare, row.day_taxi_fare) != (row.fare, row.taxi_fare) for row in rows)

    def cells(row: FareRow) -> list[str]:
        share = f"{row.fare / row.taxi_fare:.0%}" if row.taxi_fare else ""
        flags = {"capped": row.capped, "not the formula's": not row.by_formula, "over the cap": row.over_cap}
        return [
            *(row.id, row.name, f"{'~' * network.estimated}{row.distance_km:.1f}"),
            *(_money(row.fare), _money(row.taxi_fare), share),
            *[_money(row.day_fare), _money(row.day_taxi_fare)] * by_day,
            ", ".join(flag for flag, raised in flags.items() if raised),
        ]

    header = ["Stop", "Name", "km", "Bus", "Taxi", "Share", *["Bus by day", "Taxi by day"] * by_day, ""]
    rules = formula.rules
    cap = f", at most {rules.taxi_share:.0%} of the taxi's fare" * rules.taxi_cap
    factor = f", × {rules.night_factor:g} at night" * (rules.night_factor != 1)
    lines = [
        f"In {network.currency}: a seat on the bus, and a whole taxi.",
        f"The settings give {formula.base:.2f} + {formula.per_km:.2f} a km{factor}{cap}.",
        *["--reprice sets every fare by that formula."] * (not all(row.by_formula for row in rows)),
        *[ESTIMATE_NOTICE] * network.estimated,
    ]
    return "\n".join([table(header, map(cells, rows), "<<>>>>" + ">>" * by_day + "<"), "", *lines])


def fares_json(network: Network, formula: FareFormula, rows: Sequence[FareRow]) -> dict[str, Any]:
    """Plain data."""
    return {
        "currency": network.currency,
        "estimated": network.estimated,
        "base": formula.base,
        "per_km": formula.per_km,
        "stops": list(map(asdict, rows)),
    }


def _money(amount: float | None) -> str:
    return "" if amount is None else f"{amount:,.2f}"
