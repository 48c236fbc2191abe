"""Amounts and counts as people read them."""

_SIGNS = {"CNY": "¥", "EUR": "€", "GBP": "£", "INR": "₹", "JPY": "¥", "KRW": "₩", "USD": "$"}
_NO_CENTS = frozenset({"CLP", "IDR", "ISK", "JPY", "KRW", "VND"})


def money(amount: float, currency: str) -> str:
    """Such as ¥12.50 or CHF 12.50."""
    digits = 0 if currency in _NO_CENTS else 2
    unit = _SIGNS.get(currency, f"{currency}\N{NO-BREAK SPACE}" if currency.isalpha() else currency)
    return f"{'−' if round(amount, digits) < 0 else ''}{unit}{abs(amount):,.{digits}f}"


def counted(count: int, one: str, many: str | None = None) -> str:
    """Such as 1 seat or 2 seats."""
    return f"{count:,} {one if count == 1 else many or f'{one}s'}"
