"""Settings for the booking service."""

from owlbus.model.record import Record


class ServiceSettings(Record):
    """One section of owlbus.toml."""
