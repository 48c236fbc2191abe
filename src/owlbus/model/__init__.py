"""Departures, plans, networks, settings and the audit. No I/O."""
