"""Design, simulate and run a bookable night bus from an airport."""

from importlib import import_module
from typing import TYPE_CHECKING

from owlbus.dispatch import Interrupted, dispatch

if TYPE_CHECKING:
    from owlbus.files.documents import read_departure, read_plan, read_settings, write_plan
    from owlbus.model.audit import Audit, check
    from owlbus.model.departure import Booking, BusType, Departure, Place, Stop
    from owlbus.model.errors import InputError
    from owlbus.model.plan import Bus, Call, Decline, Plan
    from owlbus.model.settings import Settings

__all__ = [
    "Audit",
    "Booking",
    "Bus",
    "BusType",
    "Call",
    "Decline",
    "Departure",
    "InputError",
    "Interrupted",
    "Place",
    "Plan",
    "Settings",
    "Stop",
    "check",
    "dispatch",
    "read_departure",
    "read_plan",
    "read_settings",
    "write_plan",
]

# Names load on first use, so that importing owlbus costs nothing.
_HOMES = {
    "files.documents": ("read_departure", "read_plan", "read_settings", "write_plan"),
    "model.audit": ("Audit", "check"),
    "model.departure": ("Booking", "BusType", "Departure", "Place", "Stop"),
    "model.errors": ("InputError",),
    "model.plan": ("Bus", "Call", "Decline", "Plan"),
    "model.settings": ("Settings",),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"owlbus.{module}"), name)
    raise AttributeError(f"module 'owlbus' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
