"""The operator's buses, one by one."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from owlbus.model.settings import Settings


@dataclass(frozen=True)
class Vehicle:
    """One bus. `type` indexes `settings.fleet`.

    `back_at` is when it came, or is expected, back to the hub; None if it has not been out.
    """

    name: str
    type: int = 0
    back_at: datetime | None = None
    in_service: bool = True


def buses_of(settings: Settings) -> tuple[Vehicle, ...]:
    """The whole fleet, at the hub: "Bus 1", "Bus 2", ..., or by the type's name where it has one."""
    numbers: Counter[str] = Counter()
    buses = []
    for index, kind in enumerate(settings.fleet):
        label = (kind.name or "").strip() or "Bus"
        for _ in range(kind.count):
            numbers[label] += 1
            buses.append(Vehicle(f"{label} {numbers[label]}", index))
    return tuple(buses)
