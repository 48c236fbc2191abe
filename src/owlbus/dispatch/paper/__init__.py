"""The published method (Fang, Yan and Xue, 2020): its tours, sweeps and exact methods. See docs/method.md."""

from owlbus.dispatch.paper.comparison import Comparison, MethodResult, compare
from owlbus.dispatch.paper.methods import solve as solve
from owlbus.dispatch.paper.tours import Tour, ga_eo, held_karp, shortest_tour

__all__ = ["Comparison", "MethodResult", "Tour", "compare", "ga_eo", "held_karp", "shortest_tour"]
