"""Settings for replays and fleet studies."""

from owlbus.model.record import Record


class SimulationSettings(Record):
    """One section of owlbus.toml."""
