"""The booking service: pages and a JSON API for passengers, dispatchers and drivers."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from owlbus.service.rehearsal import serve_demo
    from owlbus.service.server import serve
    from owlbus.service.store.backup import backup

__all__ = ["backup", "serve", "serve_demo"]

# Names load on first use, so that the solver's process and `owlbus backup` import no web framework.
_HOMES = {"backup": "store.backup", "serve": "server", "serve_demo": "rehearsal"}


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
