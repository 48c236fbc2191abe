"""PyVRP: prizes for optional pieces, a profile for each bus type, time windows for the ride cap."""

import warnings

import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.peers.posing import CENTS, NEVER, Route, Task


def solve(task: Task, seconds: float, seed: int) -> list[Route]:
    """The best routes that PyVRP finds in `seconds`."""
    # A second kind of load, for which the bench has no room, keeps off it those who must ride.
    kinds_of_load = 2 if any(piece.must_ride for piece in task.pieces) else 1
    clients = [
        pyvrp.Client(
            location,
            delivery=[piece.seats, piece.seats * piece.must_ride][:kinds_of_load],
            prize=0 if required else round(piece.worth * CENTS),
            required=required,
            tw_late=task.deadlines[location - 1].latest if task.deadlines else NEVER,
        )
        for location, (piece, required) in enumerate(zip(task.pieces, task.required, strict=True), start=1)
    ]
    vehicle_types = [
        pyvrp.VehicleType(
            num_available=kind.count,
            capacity=[kind.seats, 0 if kind.type is None else kind.seats][:kinds_of_load],
            fixed_cost=kind.fixed_cost,
            profile=profile,
        )
        for profile, kind in enumerate(task.vehicles)
    ]
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(len(clients) + 1)],
        clients=clients,
        depots=[pyvrp.Depot(0)],
        vehicle_types=vehicle_types,
        distance_matrices=[kind.cost for kind in task.vehicles],
        duration_matrices=[kind.time for kind in task.vehicles],
    )
    with warnings.catch_warnings(action="ignore"):  # the audit tells whether it found a valid plan
        best = pyvrp.solve(
            data, MaxRuntime(seconds), seed=seed, collect_stats=False, params=_params(task)
        ).best
    return [
        Route(
            task.vehicles[route.vehicle_type()].type,
            [task.pieces[activity.idx] for activity in route if activity.is_client()],
        )
        for route in best.routes()
    ]


def _params(task: Task) -> pyvrp.SolveParams:
    """Penalties on the scale of the cheapest way out of an overload, adjusted often for a short run."""
    way_out = max(CENTS * piece.worth / piece.seats for piece in task.pieces)
    if all(task.required) and task.vehicles[-1].type is not None:
        way_out = max(kind.fixed_cost + 2 * int(kind.cost.max()) for kind in task.vehicles)
    penalty = pyvrp.PenaltyParams(solutions_between_updates=20, max_penalty=max(5.0 * way_out, 1.0))
    return pyvrp.SolveParams(penalty=penalty)
