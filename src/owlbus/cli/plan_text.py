"""A plan as a dispatcher reads it."""

from itertools import groupby

from owlbus.cli.terminal import table
from owlbus.model.departure import Departure
from owlbus.model.plan import Bus, Call, Plan, ProfitParts

REASONS = {
    "no_seat": "no seat left",
    "unprofitable": "does not pay",
    "ride_too_long": "ride too long",
    "party_too_large": "party larger than any bus",
    None: "",
}


def describe_plan(departure: Departure, plan: Plan) -> str:
    """Buses, declines, the parts of the profit, and last the verdict, which then stays on the screen."""
    if not plan.found:
        return f"No valid plan: {plan.cause}."
    names = {stop.id: stop.name or stop.id for stop in departure.stops}
    sections = [
        _buses(departure, plan, names),
        _declines(plan, names),
        describe_profit(plan.parts) if plan.parts else "",
        _verdict(departure, plan),
    ]
    return "\n\n".join(filter(None, sections))


def describe_profit(parts: ProfitParts) -> str:
    """The sum that gives the profit. Penalties of zero are left out."""
    rows = [("Trips", -parts.trip_cost), ("Distance", -parts.km_cost)]
    penalties = [("Decline penalty", -parts.decline_penalty), ("Detour penalty", -parts.detour_penalty)]
    rows += [row for row in penalties if row[1]] + [("Profit", parts.profit)]
    return table(("Fares", money(parts.fares)), [(name, money(amount)) for name, amount in rows], "<>")


def money(amount: float) -> str:
    """To the cent, and never minus zero."""
    return f"{amount:z,.2f}"


def _buses(departure: Departure, plan: Plan, names: dict[str, str]) -> str:
    rows, number = [], 1
    for bus, alike in groupby(plan.buses):
        count = len(list(alike))
        kind = departure.fleet[bus.type]
        label = str(number) if count == 1 else f"{number}-{number + count - 1}"
        load = f"{bus.load}/{kind.seats}"
        label += f" {kind.name}" if kind.name else ""
        rows.append((label, load, f"{bus.km:.1f}", f"{bus.return_min:.0f} min", _route(bus, names)))
        number += count
    return table(
        ("Bus", "Load", "km", "Back in", "Stops (who gets off, at which minute)"), rows, "<>>><"
    ) * bool(rows)


def _route(bus: Bus, names: dict[str, str]) -> str:
    def described(call: Call) -> str:
        parties = f": {', '.join(call.bookings)}" if call.bookings else ""
        return f"{names[call.id]} ({call.passengers} at {call.arrival_min:.0f}'{parties})"

    return " > ".join(map(described, bus.stops))


def _declines(plan: Plan, names: dict[str, str]) -> str:
    rows = [
        (names[decline.stop], str(decline.passengers), decline.booking or "-", REASONS[decline.reason])
        for decline in plan.declined or ()
    ]
    return table(("Declined for", "Seats", "Booking", "Why"), rows, "<><<") * bool(rows)


def _verdict(departure: Departure, plan: Plan) -> str:
    buses = "1 bus carries" if len(plan.buses) == 1 else f"{len(plan.buses):,} buses carry"
    carried = f"{buses} {plan.carried:,} of {departure.requested:,} passengers."
    assert plan.profit is not None
    profit = f"Profit {money(plan.profit)}"
    if plan.upper_bound is None:
        return f"{carried} {profit}; method {plan.method} proves no bound."
    if plan.status == "optimal":
        return f"{carried} {profit}, proven the best possible."
    return f"{carried} {profit}, at most {money(plan.upper_bound - plan.profit)} below the best possible."
