"""Numbers, dates and lists as a reader would write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from markupsafe import Markup

NOTHING = "–"
_SYMBOLS = {"CNY": "¥", "EUR": "€", "GBP": "£", "USD": "$"}


def sentence(pattern: str, *values: object) -> Markup:
    """`pattern` is our own HTML; the values that fill it stay text."""
    return Markup(pattern).format(*values)


def number(value: float | None, decimals: int = 0) -> str:
    """With thousands marked, a true minus sign, and no negative zero."""
    if value is None:
        return NOTHING
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def nightly(total: int, nights: int, largest: int) -> str:
    """A count over some nights as a mean, with a decimal only in a column of small means."""
    return number(total / nights, int(nights > 1 and largest < 100 * nights))


def percent(part: float | None, whole: float = 1.0) -> str:
    """A share, which reads 0% or 100% only if it is so."""
    if part is None or not whole:
        return NOTHING
    share = 100 * part / whole
    if 0 < share < 0.05 or 99.95 <= share < 100:
        return "<0.1%" if share < 1 else ">99.9%"
    return f"{number(share, 1 if 0 < abs(share) < 1 or 99 < share < 100 else 0)}%"


def measure(value: float | None, unit: str, decimals: int = 0) -> str:
    """A number and its unit, which a line never breaks apart."""
    return NOTHING if value is None else f"{number(value, decimals)}\N{NO-BREAK SPACE}{unit}"


def count(value: float, noun: str, plural: str | None = None) -> str:
    """`1 stop`, `2 stops`."""
    return measure(value, noun if round(value) == 1 else plural or f"{noun}s")


def buses(value: float) -> str:
    """`1 bus`, `2 buses`."""
    return count(value, "bus", "buses")


def listing(items: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def day(when: date, *, year: bool = False) -> str:
    """`Mon 2 Jun`, or `2 June 2008`."""
    return f"{when.day} {when:%B %Y}" if year else f"{when:%a} {when.day} {when:%b}"


def period(first: date, last: date) -> str:
    """`2 to 9 June 2008`."""
    if first == last:
        return day(first, year=True)
    if first.year != last.year:
        return f"{day(first, year=True)} to {day(last, year=True)}"
    month = "" if first.month == last.month else f" {first:%B}"
    return f"{first.day}{month} to {day(last, year=True)}"


@dataclass(frozen=True)
class Money:
    """Writes amounts in one currency. A departure file names none."""

    currency: str = ""

    @property
    def unit(self) -> str:
        """For the title of an axis."""
        return _SYMBOLS.get(self.currency, self.currency or "money")

    def __call__(self, amount: float | None, decimals: int = 0) -> str:
        if amount is None or self.currency not in _SYMBOLS:
            return measure(amount, self.currency, decimals) if self.currency else number(amount, decimals)
        sign = "−" if round(amount, decimals) < 0 else ""
        return f"{sign}{self.unit}{number(abs(amount), decimals)}"

    def restyled(self, text: str) -> str:
        """`text`, with amounts such as `1,200 EUR` written as the rest of the page writes them."""
        amount = rf"(-?\d[\d,]*(\.\d+)?) {re.escape(self.currency)}(?!\w)"
        return re.sub(
            amount, lambda found: self(float(found[1].replace(",", "")), 2 if found[2] else 0), text
        )
