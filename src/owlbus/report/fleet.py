"""The report on a choice of fleet."""

from collections.abc import Callable
from itertools import cycle

from owlbus.report import phrases, places
from owlbus.report.blocks import SERIES, Chart, Figure, Page, Section, Table
from owlbus.report.charts import Axis, Series, curves
from owlbus.report.maps import backdrop
from owlbus.report.page import render
from owlbus.report.simulation import nights_words, replay_sections, service_words
from owlbus.report.studies import study_sections
from owlbus.report.words import NOTHING, Money, buses, count, listing, measure, number, percent, sentence
from owlbus.simulation import FleetOption, FleetStudy, Studies

_LIMITS = {"budget": "over budget", "parking": "no parking", "min_share": "carries too few"}


def fleet_report(study: FleetStudy, *, studies: Studies | None = None) -> str:
    """HTML for a fleet study: which buses to buy, every fleet that was tried, and the chosen one's replay.

    `studies`, from `run_studies`, adds the comparisons of sizes, counts, methods and assumptions.
    """
    simulation = study.simulation
    network = simulation.network
    money = Money(network.currency)
    page = Page(
        kind=f"Fleet study of {nights_words(simulation)}",
        title=phrases.title(network.hub),
        answer=_answer(study, money),
        figures=_figures(study.recommended, money) if study.recommended else [],
        assumptions=[money.restyled(text) for text in study.assumptions],
        sections=[
            _fleets_section(study, money),
            *replay_sections(simulation, money),
            *_fares_section(study, money),
            *study_sections(simulation, studies, money),
        ],
        backdrop=backdrop(network.hub, network, simulation.demand.pickups),
        notice=phrases.notice(network),
        warnings=phrases.warnings(study.notes, network),
    )
    return render(page, simulation.settings.report)


def _answer(study: FleetStudy, money: Money) -> list[str]:
    best = study.recommended
    if best is None:
        opening = sentence(
            "<b>{}</b> {}", *map(money.restyled, (study.verdict[0], " ".join(study.verdict[1:])))
        )
        return [opening, *service_words(study.simulation)]
    fleet, nightly = phrases.fleet_words(best.fleet), best.profit_per_night
    spread = (
        f" ({money(nightly.low)} at worst, {money(nightly.high)} at best)" if len(best.nights) > 1 else ""
    )
    result = f"{'makes' if nightly.mean >= 0 else 'loses'} {money(abs(nightly.mean))} a night{spread}"
    if best.net_per_night > 0:
        opening = sentence(
            "<b>Buy {}, for {}.</b> Running the service {}, which <b>repays the price in {}</b>.",
            fleet,
            money(best.price),
            result,
            _years(best),
        )
    else:
        opening = sentence(
            "<b>No fleet earns back its price at these fares.</b> The nearest is {}, for {}. The service "
            "then {}, and is <b>{} a night short</b> once the buses are paid for.",
            fleet,
            money(best.price),
            result,
            money(-best.net_per_night),
        )
    return [opening, *service_words(study.simulation)]


def _years(option: FleetOption) -> str:
    years = option.payback_years
    if years is None:
        return "never"
    return measure(years, "years", 1) if years >= 2 else count(max(years * 12, 1), "month")


def _share(option: FleetOption) -> str:
    """With a decimal, so that a fleet just under the least share does not seem to reach it."""
    share = option.totals.share_carried
    return NOTHING if share is None else f"{number(100 * share, 1)}%"


def _figures(best: FleetOption, money: Money) -> list[Figure]:
    return [
        Figure(buses(best.buses), f"with {count(best.seats, 'seat')} in all"),
        Figure(money(best.net_per_night), "a night, after paying for the buses"),
        Figure(percent(best.totals.share_carried), "of the seats requested are carried"),
        Figure(measure(best.totals.wait_min.median, "min"), "median wait at the hub"),
    ]


def _fleets_section(study: FleetStudy, money: Money) -> Section:
    lead = (
        f"The same nights were replayed with {count(len(study.options), 'fleet')}, in search of the highest "
        "net: the profit of an average night, less standing costs and that night's share of the price. "
        f"{_limits(study, money)}"
        f"The sections after this one show {phrases.fleet_words(study.simulation.settings.fleet)}."
    )
    net = Axis(f"{money.unit} a night", money)
    carried = Axis("% of seats requested", lambda share: percent(share, 100))
    blocks = [
        _by_size(study, "Net of each fleet", net, lambda option: option.net_per_night),
        _by_size(
            study, "Passengers carried", carried, lambda option: 100 * (option.totals.share_carried or 0)
        ),
    ]
    return Section(
        "Fleets", [lead, *map(money.restyled, study.alternatives)], [*blocks, _fleet_table(study, money)]
    )


def _limits(study: FleetStudy, money: Money) -> str:
    chosen = study.simulation.settings.simulation
    limits = (
        (chosen.budget is not None, f"cost at most {money(chosen.budget)}"),
        (chosen.parking is not None, f"have at most {buses(chosen.parking or 0)}"),
        (chosen.min_share > 0, f"carry {percent(chosen.min_share)} or more"),
    )
    musts = listing([words for applies, words in limits if applies])
    return f"A fleet must {musts}. " if musts else ""


def _by_size(study: FleetStudy, title: str, y: Axis, figure: Callable[[FleetOption], float]) -> Chart:
    kinds: dict[int, list[FleetOption]] = {}
    mixed = []
    for option in sorted(study.options, key=lambda option: option.buses):
        if len(sizes := {kind.seats for kind in option.fleet if kind.count}) == 1:
            kinds.setdefault(sizes.pop(), []).append(option)
        else:
            mixed.append(option)
    groups = [(count(seats, "seat"), options) for seats, options in sorted(kinds.items())]
    series = [
        Series(
            name, colour, list(map(figure, options)), [o.buses for o in options], [o.label for o in options]
        )
        for (name, options), colour in zip([*groups, ("Mixed", mixed)], cycle(SERIES))
        if options
    ]
    if mixed:
        series[-1] = series[-1]._replace(colour=SERIES[-1], joined=False)
    best = study.recommended
    ring = (best.buses, figure(best), "Chosen") if best else None
    return curves(title, series, Axis("buses in the fleet", buses), y, ring=ring)


def _fleet_table(study: FleetStudy, money: Money) -> Table:
    ranked = sorted(
        study.options, key=lambda o: (o != study.recommended, bool(o.ruled_out), -o.net_per_night)
    )
    limited = any(option.ruled_out for option in ranked)
    rows = [
        [
            option.label.removesuffix(" seats").replace(" × ", "×"),
            money(option.price),
            money(option.net_per_night),
            money(option.profit_per_night.mean),
            f"{money(option.profit_per_night.low)} to {money(option.profit_per_night.high)}",
            _years(option),
            _share(option),
            measure(option.totals.wait_min.median, "min"),
            *([listing([_LIMITS[limit] for limit in option.ruled_out]) or NOTHING] if limited else []),
        ]
        for option in ranked
    ]
    header = ["Buses × seats", "Price", "Net", "Profit", "Worst to best night", "Payback", "Carried"]
    header += ["Median wait", *(["Ruled out"] if limited else [])]
    marked = [0] if study.recommended else []
    return Table("Every fleet, best first", header, rows, "<>>>>>>><", marked=marked)


def _fares_section(study: FleetStudy, money: Money) -> list[Section]:
    fares, simulation = study.fares, study.simulation
    if fares is None:
        return []
    nights = len(simulation.nights)
    capped = sum(stop.capped for stop in fares.stops)
    lead = (
        f"The fare formula assumes buses {percent(fares.assumed_occupancy)} full; they left "
        f"{percent(fares.occupancy)} full. At that occupancy, and for these buses, it gives "
        f"{money(fares.base, 2)} plus {money(fares.per_km, 2)} a km."
        + (f" The taxi's fare caps it at {count(capped, 'stop')}." if capped else "")
    )
    rows = [
        [
            name,
            money(totals.parts.fares / totals.carried if totals.carried else None, 2),
            percent(totals.share_carried),
            money(totals.profit / nights),
        ]
        for name, totals in (("As simulated", simulation.totals), ("Suggested", fares.totals))
    ]
    effect = Table(
        "The same fleet with the suggested fares",
        ["Fares", "Mean fare", "Carried", "Profit a night"],
        rows,
        "<>>>",
        wide=False,
        note="Both replays assume that the same people book, whatever the fare.",
    )
    chart = places.fare_chart(simulation.network, money, {stop.id: stop.suggested for stop in fares.stops})
    each_stop = [
        [stop.name, money(stop.fare, 2), money(stop.suggested, 2), money(stop.taxi_fare, 2)]
        for stop in fares.stops
    ]
    table = Table("Each stop", ["Stop", "As simulated", "Suggested", "Taxi"], each_stop, "<>>>")
    return [Section("Suggested fares", [lead], [chart, effect, table])]
