"""A problem in the whole numbers that the peers take."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from library import Place
from problems import Json

# The longest leg becomes about this many units, so most legs round by less than a thousandth.
LONGEST = 200_000
NEVER = 2**31 - 1


@dataclass(frozen=True)
class Vehicle:
    start: int
    end: int | None
    capacity: int
    latest: int
    fixed_cost: int
    cost_per_distance: int
    max_duration: int
    max_distance: int


@dataclass(frozen=True)
class Job:
    """A stop. Its demand is the load delivered there or, at a shipment's pickup, taken on."""

    demand: int
    service: int
    earliest: int
    latest: int
    # What it costs to leave it out, if it may be.
    value: int | None


class Network:
    """Node i is job i: the tasks, then their dropoffs.

    The depots follow, and last a node at no distance from any other.
    """

    def __init__(self, problem: Json) -> None:
        tasks, agents = problem["tasks"], problem["agents"]
        paired = [node for node, task in enumerate(tasks) if "dropoff" in task]
        stops = [*tasks, *(tasks[node]["dropoff"] for node in paired)]
        # The node of each shipment's pickup, and of its dropoff.
        self.shipments = list(zip(paired, range(len(tasks), len(stops)), strict=True))
        self.singles = [node for node, task in enumerate(tasks) if "dropoff" not in task]

        bases = [base for agent in agents for base in (agent["location"], end(agent)) if base]
        depots = [base for number, base in enumerate(bases) if bases.index(base) == number]
        locations = [*(stop["location"] for stop in stops), *depots]
        self.places = [*map(place, locations), place(depots[0])]
        self.anywhere = len(locations)
        lengths = np.pad(distances(problem, locations), (0, 1))
        self.unit = LONGEST / float(lengths.max())
        if "matrix" in problem:
            # A whole unit keeps whole figures exact, so a stop may be made just as it closes.
            self.unit = math.ceil(self.unit)
        # Costs are in hundredths where a cost per distance has a fraction.
        self.cost_unit = 100 if any(rate(agent) % 1 for agent in agents) else 1
        # Loads grow with costs, as PyVRP weighs an excess of one against the other.
        self.load_unit = math.ceil(self.unit) * self.cost_unit

        self.has_loads = "capacity" in agents[0]
        self.has_windows = "shift_end" in agents[0]
        self.is_min_max = problem["settings"]["objective"] == "makespan"
        # Under a limit, legs are rounded against the solver, so that its plan holds in exact terms.
        rounded = np.ceil if self.has_windows or "max_distance" in agents[0] else np.round
        whole = rounded(lengths * self.unit)
        # VROOM reads the memory row by row, whatever order the array says that it has.
        self.matrix: np.ndarray[Any, Any] = whole.astype(np.int64, order="C")

        self.jobs = [self.job(stop) for stop in stops]
        self.vehicles = [self.vehicle(agent, depots) for agent in agents]

    def job(self, stop: Json) -> Job:
        demand = stop.get("pickup" if "dropoff" in stop else "delivery", 0) * self.load_unit
        service, earliest = (stop.get(field, 0) * self.unit for field in ("service", "not_before"))
        latest = self.limit(stop.get("not_after"))
        value = round(stop["value"] * self.unit * self.cost_unit) if "value" in stop else None
        return Job(demand, math.ceil(service), math.ceil(earliest), latest, value)

    def vehicle(self, agent: Json, depots: list[Json]) -> Vehicle:
        last = end(agent)
        return Vehicle(
            start=len(self.jobs) + depots.index(agent["location"]),
            end=len(self.jobs) + depots.index(last) if last else None,
            capacity=agent.get("capacity", 0) * self.load_unit,
            latest=self.limit(agent.get("shift_end")),
            fixed_cost=round(agent.get("fixed_cost", 0) * self.unit * self.cost_unit),
            cost_per_distance=round(rate(agent) * self.cost_unit),
            max_duration=self.limit(agent.get("max_duration")),
            max_distance=self.limit(agent.get("max_distance")),
        )

    def limit(self, seconds: float | None) -> int:
        return NEVER if seconds is None else math.floor(seconds * self.unit)

    def last_node(self, vehicle: Vehicle) -> int:
        return self.anywhere if vehicle.end is None else vehicle.end


def distances(problem: Json, locations: list[Json]) -> NDArray[np.float64]:
    if "matrix" in problem:
        rows = [location["index"] for location in locations]
        return np.array(problem["matrix"]["distances"], dtype=np.float64)[rows][:, rows]
    points = np.array([complex(*place(location)) for location in locations])
    return np.asarray(np.abs(np.subtract.outer(points, points)), dtype=np.float64)


def place(location: Json) -> Place:
    """A location in a matrix may lack coordinates, and then no peer needs them."""
    return location.get("x", 0), location.get("y", 0)


def end(agent: Json) -> Json | None:
    last: Json | None = agent["location"] if agent.get("end") == "start" else agent.get("end")
    return last


def rate(agent: Json) -> float:
    return float(agent.get("cost_per_distance", 1))
