"""A benchmark's results as Markdown."""

from collections.abc import Iterable, Sequence

from benchmarks.peers.results import Results
from benchmarks.peers.runs import Run
from benchmarks.peers.summary import summarise


def render(results: Results) -> str:
    """The versions, the profits at the short limit, the long runs, and the summary."""
    parts = [", ".join(f"{solver} {version}" for solver, version in results.versions.items())]
    parts += [f"### Profit in {results.short_s:g} s", _short_runs(results)]
    if results.long_s and results.peers:
        parts += [f"### The peers in {results.long_s:g} s", _long_runs(results)]
    parts += ["### Summary", _table(["Figure", "Value"], summarise(results), align="---")]
    return "\n\n".join(parts)


def _short_runs(results: Results) -> str:
    header = ["Departure", "Passengers", *results.versions, "Bound", "Gap, % of fares"]
    if results.reference:
        header += ["Best known", "Shortfall, % of fares"]
    rows = []
    for name, departure in results.departures.items():
        ours = results.ours(name)
        row = [name, f"{departure.requested:,}"]
        row += [_profit(results.best(name, [solver], results.short_s)) for solver in results.versions]
        row += [_number(ours and ours.upper_bound, 2), _number(results.gap(name), 3)]
        if results.reference:
            best_known = results.reference.get(name, {}).get("best_known")
            row += [_number(best_known, 2), _number(results.shortfall(name), 3)]
        rows.append(row)
    return _table(header, rows)


def _long_runs(results: Results) -> str:
    chases = {chase.departure: chase for chase in results.chases}
    rows = []
    for name in results.departures:
        best = results.best(name, results.peers, results.long_s)
        row = [name, *(_profit(results.best(name, [peer], results.long_s)) for peer in results.peers)]
        row.append(f"{best.solver}: {best.posing}" if best else "-")
        if name not in chases:
            row += ["-", "-"]
        elif sooner := results.times_sooner(chases[name]):
            row += [f"{chases[name].seconds:.3f}", f"{sooner:,.0f}×"]
        else:
            row += ["not reached", "0×"]
        rows.append(row)
    return _table(["Departure", *results.peers, "Best posing", "owlbus has as much after, s", "Sooner"], rows)


def _profit(run: Run | None) -> str:
    return "no valid plan" if run is None else _number(run.profit, 2)


def _number(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:z,.{decimals}f}"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str = "--:") -> str:
    rule = ["---", *[align] * (len(header) - 1)]
    lines = (" | ".join(cell.replace("|", r"\|") for cell in row) for row in (header, rule, *rows))
    return "\n".join(f"| {line} |" for line in lines)
