"""A problem in the whole numbers that the peers take."""

import math
from dataclasses import dataclass

import numpy as np

from problems import Json

# The longest leg becomes this many units, which keeps rounding below a thousandth of most legs.
LONGEST = 200_000
NEVER = 2**31 - 1


@dataclass(frozen=True)
class Vehicle:
    start: int
    end: int | None
    capacity: int
    latest: int


@dataclass(frozen=True)
class Job:
    demand: int
    service: int
    earliest: int
    latest: int


class Network:
    """Node i is job i. The depots follow, and last a node at no distance from any other."""

    def __init__(self, problem: Json) -> None:
        tasks, agents = problem["tasks"], problem["agents"]
        depots = list(dict.fromkeys(map(place, agents)))
        self.places = [*map(place, tasks), *depots, depots[0]]
        self.anywhere = len(self.places) - 1
        points = np.array([complex(*at) for at in self.places[:-1]])
        lengths = np.pad(np.abs(np.subtract.outer(points, points)), (0, 1))
        self.unit = LONGEST / float(lengths.max())

        self.has_loads = "capacity" in agents[0]
        self.has_windows = "shift_end" in agents[0]
        self.is_min_max = problem["settings"]["objective"] == "makespan"
        # With windows, time is rounded against the solver, so that its plan holds in exact figures.
        rounded = np.ceil if self.has_windows else np.round
        self.matrix = rounded(lengths * self.unit).astype(np.int64)

        self.jobs = [self.job(task) for task in tasks]
        self.vehicles = [self.vehicle(it, len(tasks) + depots.index(place(it))) for it in agents]

    def job(self, task: Json) -> Job:
        service, earliest = (task.get(field, 0) * self.unit for field in ("service", "not_before"))
        latest = self.limit(task.get("not_after"))
        return Job(self.load(task.get("delivery")), math.ceil(service), math.ceil(earliest), latest)

    def vehicle(self, agent: Json, depot: int) -> Vehicle:
        end = depot if "end" in agent else None
        capacity = self.load(agent.get("capacity"))
        return Vehicle(depot, end, capacity, self.limit(agent.get("shift_end")))

    def limit(self, seconds: float | None) -> int:
        return NEVER if seconds is None else math.floor(seconds * self.unit)

    def load(self, amount: int | None) -> int:
        """Loads grow with distances, as PyVRP weighs an excess of one against the other."""
        return (amount or 0) * math.ceil(self.unit)

    def last_node(self, vehicle: Vehicle) -> int:
        return self.anywhere if vehicle.end is None else vehicle.end


def place(item: Json) -> tuple[float, float]:
    return item["location"]["x"], item["location"]["y"]
