"""OR-Tools: a penalty for each dropped piece, dimensions for seats and the ride cap, guided local search."""

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from benchmarks.peers.posing import CENTS, NEVER, Route, Task

# Costs are in hundredths of a cent, so that the detour penalty for one tick is a whole number.
FINE = 100
RUINOUS = 10**12


def solve(task: Task, seconds: float, seed: int) -> list[Route]:
    """The best routes that OR-Tools finds in `seconds`. Its search takes no seed."""
    buses = [kind for kind in task.vehicles for _ in range(kind.count)]
    nodes = pywrapcp.RoutingIndexManager(len(task.pieces) + 1, len(buses), 0)
    model = pywrapcp.RoutingModel(nodes)
    costs = {kind.type: model.RegisterTransitMatrix((kind.cost * FINE).tolist()) for kind in task.vehicles}
    for vehicle, kind in enumerate(buses):
        model.SetArcCostEvaluatorOfVehicle(costs[kind.type], vehicle)
        model.SetFixedCostOfVehicle(kind.fixed_cost * FINE, vehicle)
    seats = model.RegisterUnaryTransitVector([0, *(piece.seats for piece in task.pieces)])
    model.AddDimensionWithVehicleCapacity(seats, 0, [kind.seats for kind in buses], True, "seats")
    if task.deadlines:
        _add_deadlines(task, nodes, model)
    _allow_declines(task, nodes, model)

    search = pywrapcp.DefaultRoutingSearchParameters()
    start = routing_enums_pb2.FirstSolutionStrategy
    search.first_solution_strategy = start.SAVINGS if buses[-1].type is None else start.PATH_CHEAPEST_ARC
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(round(1000 * seconds))
    solution = model.SolveWithParameters(search)
    if solution is None:
        return []
    routes = [Route(kind.type, []) for kind in buses]
    for vehicle, route in enumerate(routes):
        index = model.Start(vehicle)
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            route.pieces.append(task.pieces[nodes.IndexToNode(index) - 1])
    return routes


def _allow_declines(task: Task, nodes: pywrapcp.RoutingIndexManager, model: pywrapcp.RoutingModel) -> None:
    """Even a piece that must ride may be dropped, at a ruinous price: else there may be no first plan."""
    declined = []
    for node, (piece, required) in enumerate(zip(task.pieces, task.required, strict=True), start=1):
        index = nodes.NodeToIndex(node)
        if piece.must_ride and task.vehicles[-1].type is None:
            model.VehicleVar(index).RemoveValue(model.vehicles() - 1)  # the bench
        if piece.must_ride:
            model.AddDisjunction([index], RUINOUS)
        elif not required:
            model.AddDisjunction([index], round(piece.worth * CENTS * FINE))
            declined.append(piece.seats * (1 - model.ActiveVar(index)))
    if declined and task.may_decline is not None:
        model.solver().Add(model.solver().Sum(declined) <= task.may_decline)


def _add_deadlines(task: Task, nodes: pywrapcp.RoutingIndexManager, model: pywrapcp.RoutingModel) -> None:
    clocks = []
    for kind in task.vehicles:
        clocks += [model.RegisterTransitMatrix(kind.time.tolist())] * kind.count
    model.AddDimensionWithVehicleTransits(clocks, 0, NEVER, True, "clock")
    clock = model.GetDimensionOrDie("clock")
    for node, deadline in enumerate(task.deadlines, start=1):
        index = nodes.NodeToIndex(node)
        if deadline.free_until is None:
            clock.CumulVar(index).SetMax(deadline.latest)
        else:
            clock.SetCumulVarSoftUpperBound(index, deadline.free_until, round(deadline.cents_per_tick * FINE))
