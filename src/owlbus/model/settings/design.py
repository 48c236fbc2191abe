"""Settings for designing a network."""

from owlbus.model.record import Record


class DesignSettings(Record):
    """One section of owlbus.toml."""


class FareSettings(Record):
    """One section of owlbus.toml."""
