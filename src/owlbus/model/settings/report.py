"""Settings for reports."""

from owlbus.model.record import Record


class ReportSettings(Record):
    """One section of owlbus.toml."""
