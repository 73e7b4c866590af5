"""Turns the published routing instances into problem files."""

import math
from collections import Counter
from typing import Any

from library import OrienteeringFile, ShipmentFile, ShipmentNode
from problems import Json, placed, problem

# A VRPLIB file's fields. Node 0 is the depot.
Instance = dict[str, Any]


def with_spares(trucks: float) -> int:
    """Stands in for a fleet whose size the instance leaves free."""
    return math.ceil(trucks * 1.25) + 3


def truckloads(instance: Instance, capacity: int) -> float:
    return int(instance["demand"].sum()) / capacity


def deliveries(instance: Instance, trucks: list[Json]) -> Json:
    """Round trips from one depot, with the instance's windows and matrix if it has them."""
    depot, *customers = map(tuple, instance["node_coord"].tolist())
    bases = placed("truck", [depot] * len(trucks), end="start")
    agents = [base | truck for base, truck in zip(bases, trucks, strict=True)]
    tasks = placed("customer", customers)
    for task, demand in zip(tasks, instance["demand"][1:].tolist(), strict=True):
        task["delivery"] = demand
    if "time_window" in instance:
        (_opens, closes), *windows = instance["time_window"].tolist()
        agents = [agent | {"shift_end": closes} for agent in agents]
        for node, (task, (early, late)) in enumerate(zip(tasks, windows, strict=True), 1):
            task |= {"not_before": early, "not_after": late, "service": service(instance, node)}
    if "edge_weight" not in instance:
        return problem(agents, tasks)
    for agent in agents:
        agent["location"]["index"] = 0
    for node, task in enumerate(tasks, 1):
        task["location"]["index"] = node
    return problem(agents, tasks) | {"matrix": {"distances": instance["edge_weight"].tolist()}}


def prizes(instance: Instance) -> Json:
    """Deliveries that may be left out, at the price of their prizes."""
    trucks = [{"capacity": int(instance["capacity"])}] * instance["vehicles"]
    optional = deliveries(instance, trucks)
    for task, prize in zip(optional["tasks"], instance["prize"][1:].tolist(), strict=True):
        task["value"] = prize
    return optional


def depots(instance: Instance) -> Json:
    """The first nodes are depots. Each truck has its own, and a longest working day."""
    places = [*map(tuple, instance["node_coord"].tolist())]
    windows, first = instance["time_window"].tolist(), len(instance["depot"])
    homes = [number - 1 for number in instance["vehicles_depot"].tolist()]
    limits = {"capacity": instance["capacity"], "max_duration": instance["vehicles_max_duration"]}
    agents = placed("truck", [places[home] for home in homes], end="start", **limits)
    for agent, home in zip(agents, homes, strict=True):
        agent["shift_end"] = windows[home][1]
    tasks = placed("customer", places[first:])
    for node, task in enumerate(tasks, first):
        task["not_before"], task["not_after"] = windows[node]
        task |= {"delivery": int(instance["demand"][node]), "service": service(instance, node)}
    return problem(agents, tasks)


def audience(file: OrienteeringFile) -> Json:
    """Driving is free within a range, so a plan is as good as the value that it reaches."""
    start, *sites, (x, y) = file.places
    limits = {"end": {"x": x, "y": y}, "max_distance": file.max_distance, "cost_per_distance": 0}
    tasks = placed("site", sites)
    for task, score in zip(tasks, file.scores[1:-1], strict=True):
        task["value"] = score
    return problem(placed("truck", [start] * file.agents, **limits), tasks)


def service(instance: Instance, node: int) -> float:
    """A file gives one time for all nodes, or one for each."""
    times = instance["service_time"]
    return float(times if isinstance(times, int | float) else times[node])


def uniform_fleet(instance: Instance, needed: float) -> list[Json]:
    return [{"capacity": int(instance["capacity"])}] * with_spares(needed)


def mixed_fleet(instance: Instance) -> list[Json]:
    """The file lists every truck, with its costs in hundredths."""
    capacities = instance["capacity"]
    fixed_costs = instance.get("vehicles_fixed_cost", [0] * len(capacities))
    rates = instance["vehicles_unit_distance_cost"]
    fleet = []
    for kind, listed in Counter(zip(capacities, fixed_costs, rates, strict=True)).items():
        capacity, fixed, rate = map(int, kind)
        truck = {"capacity": capacity, "fixed_cost": fixed / 100, "cost_per_distance": rate / 100}
        # An unlimited kind is listed about once for each customer, far more than could be of use.
        fleet += [truck] * min(listed, with_spares(truckloads(instance, capacity)))
    return fleet


def shipments(file: ShipmentFile, fixed_cost: float) -> Json:
    """Each pickup and its dropoff are one task."""

    def location(node: ShipmentNode) -> Json:
        return {"index": node.number} if file.matrix else {"x": node.x, "y": node.y}

    def stop(node: ShipmentNode) -> Json:
        window = {"not_before": node.opens, "not_after": node.closes}
        return {"location": location(node), "service": node.service} | window

    tasks = [
        {"id": f"shipment-{it.number}", "pickup": it.load, "dropoff": stop(file.nodes[it.dropoff])}
        | stop(it)
        for it in file.nodes
        if it.dropoff
    ]
    van = {
        "location": location(file.depot),
        "end": "start",
        "capacity": file.capacity,
        "shift_end": file.depot.closes,
        "fixed_cost": fixed_cost,
    }
    # Li and Lim allow about one van for two shipments. Sartori and Buriol set no limit.
    agents = [{"id": f"van-{number}"} | van for number in range(len(tasks) // 2)]
    matrix = {"matrix": {"distances": file.matrix}} if file.matrix else {}
    return problem(agents, tasks) | matrix
