"""Reports: one HTML file each, which needs no network."""

from owlbus.report.design import design_report
from owlbus.report.dispatch import dispatch_report
from owlbus.report.fleet import fleet_report
from owlbus.report.simulation import simulation_report

__all__ = ["design_report", "dispatch_report", "fleet_report", "simulation_report"]
