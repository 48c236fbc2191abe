"""From fares to profit, as a waterfall."""

from owlbus.model.plan import ProfitParts
from owlbus.report.blocks import BLUE, GREY, RED, TEAL, Bar, Table
from owlbus.report.words import Money

_COSTS = {
    "trip_cost": "Sending buses out",
    "km_cost": "Distance driven",
    "decline_penalty": "Penalty for declines",
    "detour_penalty": "Penalty for detours",
}


def waterfall(title: str, parts: ProfitParts, money: Money, *, per: int = 1, decimals: int = 0) -> Table:
    """The parts of the profit, each divided by `per`."""
    low = min(parts.profit, 0.0)
    span = parts.fares - low or 1.0

    def row(label: str, start: float, amount: float, colour: str) -> tuple[str, Bar]:
        left, right = sorted(((start - low) / span, (start + amount - low) / span))
        return label, Bar(money(amount / per, decimals), right, colour, left)

    rows, left = [row("Fares", 0, parts.fares, BLUE)], parts.fares
    for name, label in _COSTS.items():
        if cost := getattr(parts, name):
            rows.append(row(label, left, -cost, GREY))
            left -= cost
    loses = parts.profit < 0
    rows.append(row("Loss" if loses else "Profit", 0, parts.profit, RED if loses else TEAL))
    return Table(title, (), rows, "<<", marked=[len(rows) - 1], wide=False)
