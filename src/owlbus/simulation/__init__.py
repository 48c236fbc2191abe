"""Replay trips as bookings, and compare fleets."""

from owlbus.simulation.figures import DepartureFigures, Figures, NightFigures
from owlbus.simulation.results import FleetOption, FleetStudy, Simulation, Studies, Variant

__all__ = [
    "DepartureFigures",
    "Figures",
    "FleetOption",
    "FleetStudy",
    "NightFigures",
    "Simulation",
    "Studies",
    "Variant",
]
