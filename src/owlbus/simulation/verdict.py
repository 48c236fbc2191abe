"""The answer of a fleet study, in a few sentences."""

from collections.abc import Iterator, Sequence

from owlbus.model.settings import Settings
from owlbus.simulation.options import merit
from owlbus.simulation.results import FleetOption


def verdict(
    best: FleetOption, options: Sequence[FleetOption], settings: Settings, currency: str
) -> Iterator[str]:
    """Whether `best` is within the limits and pays, what it carries, and what more would buy."""
    if best.ruled_out:
        yield from _nothing_fits(best, options, settings, currency)
        return
    life = settings.simulation.life_years
    within = f" within {limits}" if (limits := _limits(settings, currency)) else ""
    cost = f"{best.label}, for {best.price:,.0f} {currency}"
    if best.net_per_night > 0:
        yield f"Buy {cost}: of the {len(options)} fleets tried it earns most after its price{within}."
    else:
        yield f"No fleet{within} earns back its price in {life:g} years."
        yield f"Of the {len(options)} tried, the one that loses least is {cost}."
    yield _earnings(best, currency)
    if best.payback_years is None:
        yield "It does not cover its running costs, so it never pays back."
    else:
        yield f"It pays back in {_duration(best.payback_years)}."
    yield from alternatives(best, options, currency)


def _earnings(best: FleetOption, currency: str) -> str:
    profit = best.profit_per_night
    share = best.totals.share_carried
    if share is None:
        return "Nobody books it."
    carries = f"It carries {share:.0%} of the seats requested"
    if not best.totals.buses:
        return "It carries nobody: no bus is ever sent."
    makes = "makes" if profit.mean >= 0 else "loses"
    spread = f" (worst night {profit.low:,.0f}, best {profit.high:,.0f})" if len(best.nights) > 1 else ""
    return f"{carries} and {makes} {abs(profit.mean):,.0f} {currency} a night{spread}."


def alternatives(best: FleetOption, options: Sequence[FleetOption], currency: str) -> Iterator[str]:
    """What the limits cost, and what it would cost to carry more."""
    if best.ruled_out:
        return
    richest = max(options, key=lambda option: option.net_per_night)
    if richest.net_per_night > max(best.net_per_night, 0):
        gain = richest.net_per_night - best.net_per_night
        yield f"Without the limits, {richest.label} would earn {gain:,.0f} {currency} a night more."
    allowed = [option for option in options if not option.ruled_out]
    most = max(option.totals.carried for option in allowed)
    fullest = max((option for option in allowed if option.totals.carried >= 0.98 * most), key=merit)
    if (fullest.totals.share_carried or 0) >= (best.totals.share_carried or 0) + 0.05:
        yield (
            f"To carry {fullest.totals.share_carried:.0%} takes {fullest.label}, and costs "
            f"{best.net_per_night - fullest.net_per_night:,.0f} {currency} a night more."
        )


def _nothing_fits(
    best: FleetOption, options: Sequence[FleetOption], settings: Settings, currency: str
) -> Iterator[str]:
    yield f"None of the {len(options)} fleets tried is within {_limits(settings, currency)}."
    if best.ruled_out == ("min_share",):
        yield f"The nearest is {best.label}, which carries {best.totals.share_carried:.0%}."
    else:
        yield f"The cheapest is {options[0].label}, for {options[0].price:,.0f} {currency}."


def _limits(settings: Settings, currency: str) -> str:
    chosen = settings.simulation
    limits = []
    if chosen.budget is not None:
        limits.append(f"a budget of {chosen.budget:,.0f} {currency}")
    if chosen.parking is not None:
        limits.append(f"parking for {chosen.parking}")
    if chosen.min_share:
        limits.append(f"a least share carried of {chosen.min_share:.0%}")
    return " and ".join(limits)


def _duration(years: float) -> str:
    if years < 0.15:
        return f"{years * 365:.0f} nights"
    return f"{years * 12:.0f} months" if years < 2 else f"{years:,.1f} years"
