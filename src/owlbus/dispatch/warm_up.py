"""Compile or load every kernel before the clock starts."""

from functools import cache

import numpy as np

from owlbus.dispatch.encoding import Encoding
from owlbus.dispatch.problem import Problem
from owlbus.dispatch.scoreboard import Scoreboard
from owlbus.dispatch.search.schedule import Search
from owlbus.model.departure import BusType, Departure, Place, Stop


@cache
def warm_up_search() -> None:
    """Take a first step."""
    Search(_small_problem(), Scoreboard(), 0, [])


@cache
def warm_up_bound() -> None:
    """Prove a departure that needs routes, cuts and so every kernel."""
    from owlbus.dispatch.bound.tree import Tree

    Tree(_small_problem(), Scoreboard()).run()


def _small_problem() -> Problem:
    return Encoding(
        Departure(
            hub=Place(lat=0, lon=0),
            stops=tuple(Stop(id=name, lat=0, lon=0, fare=10, passengers=1) for name in "ABC"),
            fleet=(BusType(seats=2, cost_per_trip=1, cost_per_km=1),),
            distance_km=(1 - np.eye(4)).tolist(),
            max_ride_min=60,
        )
    ).problem
