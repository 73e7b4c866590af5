"""PyVRP, HGS, VROOM and OR-Tools. Each has the seconds for its search alone: set-up is free."""

import multiprocessing
import time
from collections import defaultdict
from collections.abc import Callable
from datetime import timedelta

from binary import NoResultError, Run
from network import NEVER, Network, Vehicle
from problems import Json

# Their dense matrices grow with the square of this.
MOST_TASKS = 5000
# Each vehicle's jobs in order.
Orders = dict[int, list[int]]
# Takes the seconds, and either the number of its own copy or the cores that it may use.
Search = Callable[[float, int], Orders]


class TimedOrders(Orders):
    """Also says when each vehicle leaves, from which its `max_duration` counts."""

    def __init__(self) -> None:
        super().__init__()
        self.departures: dict[int, int] = {}


def with_pyvrp(network: Network) -> Search:
    import pyvrp
    import pyvrp.stop

    jobs, first_depot = network.jobs, len(network.jobs)

    def client(node: int) -> pyvrp.Client:
        return pyvrp.Client(
            node,
            delivery=[jobs[node].demand] * network.has_loads,
            service_duration=jobs[node].service,
            tw_early=jobs[node].earliest,
            tw_late=jobs[node].latest,
            prize=jobs[node].value or 0,
            required=jobs[node].value is None,
        )

    def shipment(pickup: int, dropoff: int) -> pyvrp.Shipment:
        return pyvrp.Shipment(
            pickup,
            dropoff,
            pickup_tw_early=jobs[pickup].earliest,
            pickup_tw_late=jobs[pickup].latest,
            pickup_service_duration=jobs[pickup].service,
            delivery_tw_early=jobs[dropoff].earliest,
            delivery_tw_late=jobs[dropoff].latest,
            delivery_service_duration=jobs[dropoff].service,
            amount=[jobs[pickup].demand] * network.has_loads,
        )

    def limits(vehicle: Vehicle) -> Json:
        given = {"shift_duration": vehicle.max_duration, "max_distance": vehicle.max_distance}
        return {name: most for name, most in given.items() if most != NEVER}

    def node_of(call: pyvrp.Activity) -> int:
        if call.is_client():
            return network.singles[call.idx]
        pickup, dropoff = network.shipments[call.idx]
        return pickup if call.is_pickup() else dropoff

    alike: dict[Vehicle, list[int]] = defaultdict(list)
    for number, vehicle in enumerate(network.vehicles):
        alike[vehicle].append(number)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(*at) for at in network.places],
        clients=[client(node) for node in network.singles],
        shipments=[shipment(*nodes) for nodes in network.shipments],
        depots=[pyvrp.Depot(node) for node in range(first_depot, len(network.places))],
        vehicle_types=[
            pyvrp.VehicleType(
                len(numbers),
                capacity=[vehicle.capacity] * network.has_loads,
                start_depot=vehicle.start - first_depot,
                end_depot=network.last_node(vehicle) - first_depot,
                tw_late=vehicle.latest,
                fixed_cost=vehicle.fixed_cost,
                unit_distance_cost=vehicle.cost_per_distance,
                **limits(vehicle),
            )
            for vehicle, numbers in alike.items()
        ],
        distance_matrices=[network.matrix],
        duration_matrices=[network.matrix * network.has_windows],
    )

    def search(seconds: float, copy: int) -> Orders:
        best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), copy, collect_stats=False).best
        free = [iter(numbers) for numbers in alike.values()]
        orders = TimedOrders()
        for route in best.routes():
            number = next(free[route.vehicle_type()])
            orders[number] = [node_of(it) for it in route if not it.is_depot()]
            orders.departures[number] = int(route.start_time() / network.unit)
        return orders

    return search


def with_hgs(network: Network) -> Search:
    """Only for like vehicles at one depot, without windows."""
    import hygese

    # It refuses figures as large as the network's, and takes fractions, so it gets the originals.
    truck = network.vehicles[0]
    xs, ys = zip(network.places[truck.start], *network.places[: len(network.jobs)], strict=True)
    data = {
        "x_coordinates": xs,
        "y_coordinates": ys,
        "demands": [0, *(job.demand / network.load_unit for job in network.jobs)],
        "vehicle_capacity": truck.capacity / network.load_unit,
        "num_vehicles": len(network.vehicles),
    }

    def search(seconds: float, copy: int) -> Orders:
        # Its seeds 0 and 1 give the same run.
        settings = hygese.AlgorithmParameters(timeLimit=seconds, seed=copy + 1)
        best = hygese.Solver(settings, verbose=False).solve_cvrp(data, rounding=False)
        # It numbers the depot 0, and the jobs from 1.
        return {number: [it - 1 for it in route] for number, route in enumerate(best.routes)}

    return search


def with_vroom(network: Network) -> Search:
    import vroom

    def stop(node: int) -> Json:
        job = network.jobs[node]
        windows = [vroom.TimeWindow(job.earliest, job.latest)] * network.has_windows
        timing = {"default_service": job.service, "time_windows": windows}
        return {"id": node, "location": node} | timing

    def load(node: int) -> list[int]:
        return [network.jobs[node].demand] * network.has_loads

    model = vroom.Input()
    model.set_durations_matrix("car", network.matrix.astype("uint32"))
    for number, it in enumerate(network.vehicles):
        shift = vroom.TimeWindow(0, it.latest) if network.has_windows else None
        room = [it.capacity] * network.has_loads
        costs = vroom.VehicleCosts(fixed=it.fixed_cost, per_hour=3600 * it.cost_per_distance)
        model.add_vehicle(
            vroom.Vehicle(number, it.start, it.end, capacity=room, time_window=shift, costs=costs)
        )
    for node in network.singles:
        model.add_job(vroom.Job(**stop(node), delivery=load(node)))
    for pickup, dropoff in network.shipments:
        steps = (vroom.ShipmentStep(**stop(node)) for node in (pickup, dropoff))
        model.add_shipment(*steps, amount=vroom.Amount(load(pickup)))

    def search(seconds: float, cores: int) -> Orders:
        limit = timedelta(seconds=seconds)
        solution = model.solve(exploration_level=5, nb_threads=cores, timeout=limit)
        orders: Orders = defaultdict(list)
        for step in solution.routes.itertuples():
            if step.type in ("job", "pickup", "delivery"):
                orders[int(step.vehicle_id)].append(int(step.id))
        return orders

    return search


def with_or_tools(network: Network) -> Search:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    jobs, vehicles = network.jobs, network.vehicles
    starts, ends = [it.start for it in vehicles], [network.last_node(it) for it in vehicles]
    size = network.anywhere + (network.anywhere in ends)
    matrix, depots = network.matrix[:size, :size], [0] * (size - len(jobs))
    nodes = pywrapcp.RoutingIndexManager(size, len(vehicles), starts, ends)
    model = pywrapcp.RoutingModel(nodes)
    lengths = model.RegisterTransitMatrix(matrix.tolist())
    model.SetArcCostEvaluatorOfAllVehicles(lengths)
    if network.has_loads:
        demands = model.RegisterUnaryTransitVector([job.demand for job in jobs] + depots)
        capacities = [vehicle.capacity for vehicle in vehicles]
        model.AddDimensionWithVehicleCapacity(demands, 0, capacities, True, "load")
    if network.has_windows:
        services = [[service] for service in [job.service for job in jobs] + depots]
        times = model.RegisterTransitMatrix((matrix + services).tolist())
        latest = [vehicle.latest for vehicle in vehicles]
        model.AddDimensionWithVehicleCapacity(times, NEVER, latest, True, "time")
        clock = model.GetDimensionOrDie("time")
        for node, job in enumerate(jobs):
            clock.CumulVar(nodes.NodeToIndex(node)).SetRange(job.earliest, job.latest)
    if network.is_min_max:
        model.AddDimension(lengths, 0, NEVER, True, "length")
        model.GetDimensionOrDie("length").SetGlobalSpanCostCoefficient(100)

    def jobs_of(plan: pywrapcp.Assignment, vehicle: int) -> list[int]:
        indices = [plan.Value(model.NextVar(model.Start(vehicle)))]
        while not model.IsEnd(indices[-1]):
            indices.append(plan.Value(model.NextVar(indices[-1])))
        return [nodes.IndexToNode(index) for index in indices[:-1]]

    def search(seconds: float, copy: int) -> Orders:
        # It has no seed, so its copies differ in how they begin.
        first = "GLOBAL_CHEAPEST_ARC" if network.is_min_max else "PATH_CHEAPEST_ARC"
        name = [first, "PARALLEL_CHEAPEST_INSERTION", "SAVINGS", "CHRISTOFIDES"][copy % 4]
        enums, settings = routing_enums_pb2, pywrapcp.DefaultRoutingSearchParameters()
        settings.first_solution_strategy = getattr(enums.FirstSolutionStrategy, name)
        settings.local_search_metaheuristic = enums.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        settings.time_limit.FromTimedelta(timedelta(seconds=seconds))
        best = model.SolveWithParameters(settings)
        return {number: jobs_of(best, number) for number in range(len(vehicles))} if best else {}

    return search


PEERS = {"PyVRP": with_pyvrp, "HGS": with_hgs, "VROOM": with_vroom, "OR-Tools": with_or_tools}


def as_plan(problem: Json, network: Network, orders: Orders) -> Json:
    ids = [task["id"] for task in problem["tasks"]]
    stops = [{"action": "visit", "task": id_} for id_ in ids]
    stops += [{"action": "dropoff", "task": ids[pickup]} for pickup, _ in network.shipments]
    routes = [
        {"agent": problem["agents"][vehicle]["id"], "stops": [stops[job] for job in order]}
        for vehicle, order in orders.items()
    ]
    for route, vehicle in zip(routes, orders, strict=True):
        if isinstance(orders, TimedOrders) and "max_duration" in problem["agents"][vehicle]:
            route["departure"] = orders.departures[vehicle]
    served = {job for order in orders.values() for job in order}
    left = [{"task": id_} for job, id_ in enumerate(ids) if job not in served]
    return {"routes": routes, "unassigned": left}


def run_copy(peer: str, problem: Json, seconds: float, number: int) -> Run:
    network = Network(problem)
    search = PEERS[peer](network)
    began = time.perf_counter()
    orders = search(seconds, number)
    took = time.perf_counter() - began
    return Run(as_plan(problem, network, orders), took)


def solve(peer: str, problem: Json, seconds: float, cores: int) -> list[Run]:
    """VROOM has threads of its own. The others have none, so a copy runs on each core."""
    if len(problem["tasks"]) > MOST_TASKS:
        raise NoResultError("not run")
    numbers = [cores] if peer == "VROOM" else range(cores)
    patience = 60 + 3 * seconds
    with multiprocessing.get_context("spawn").Pool(len(numbers)) as pool:
        runs = pool.starmap_async(run_copy, [(peer, problem, seconds, it) for it in numbers])
        try:
            return runs.get(patience)
        except multiprocessing.TimeoutError:
            raise NoResultError(f"no answer in {patience:.0f} s") from None
