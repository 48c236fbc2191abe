"""The whole path, from trips to report, on a synthetic city."""

from owlbus.demo.tour import Demo, demo_design, run_demo

__all__ = ["Demo", "demo_design", "run_demo"]
