"""Which cases each table has."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random

import problems
from library import Library
from problems import Json, placed, problem

# A problem, and the best known value of its objective if there is one.
Built = tuple[Json, float | None]
Builder = Callable[[Library, Random, str], Built]


@dataclass
class Suite:
    build: Builder
    cases: Sequence[str]
    peers: Sequence[str] = ("PyVRP", "VROOM", "OR-Tools")


def open_routes(library: Library, rng: Random, case: str) -> Built:
    name, agents = case.split("/")
    return problems.open_routes(rng, library.places(f"{name}.tsp"), int(agents)), None


def deliveries(library: Library, _: Random, case: str) -> Built:
    instance, solution = library.vrp(case)
    depot, *customers = map(tuple, instance["node_coord"].tolist())
    # The instances leave the fleet's size free, so there are trucks to spare.
    trucks = [depot] * (math.ceil(len(solution["routes"]) * 1.25) + 3)
    agents = placed("truck", trucks, end="start", capacity=int(instance["capacity"]))
    tasks = placed("customer", customers)
    for task, demand in zip(tasks, instance["demand"][1:].tolist(), strict=True):
        task["delivery"] = demand
    if "time_window" in instance:
        (_opens, closes), *windows = instance["time_window"].tolist()
        service = float(instance["service_time"])
        agents = [agent | {"shift_end": closes} for agent in agents]
        for task, (early, late) in zip(tasks, windows, strict=True):
            task |= {"not_before": early, "not_after": late, "service": service}
    return problem(agents, tasks), solution["cost"]


def makespan(library: Library, _: Random, case: str) -> Built:
    name, agents = case.split("_")
    places = library.places(f"{case}.txt")
    fleet = placed("agent", places[:1] * int(agents), end="start")
    best = library.best(instance=name, m=agents)
    return problem(fleet, placed("task", places[1:]), "makespan"), best


def response(library: Library, _: Random, case: str) -> Built:
    """The published values are for one open route, with distances rounded down."""
    places = library.places(f"{case}.tsp")
    sites = placed("site", places)
    for row, site in enumerate(sites):
        site["location"]["index"] = row
    distances = [[int(math.dist(a, b)) for b in places] for a in places]
    waiting = problem(sites[:1], sites[1:], "response") | {"matrix": {"distances": distances}}
    return waiting, library.best(instance=case, variant="path")


def advertising(_: Library, rng: Random, case: str) -> Built:
    targets, radius = map(int, case.split("/"))
    return problems.advertising(rng, targets, radius), None


def survey(_: Library, rng: Random, case: str) -> Built:
    sites, cheapest, dearest = map(int, case.split("/"))
    return problems.survey(rng, sites, (cheapest, dearest)), None


def collection(library: Library, rng: Random, case: str) -> Built:
    return problems.collection(rng, library.places(f"{case}.tsp")), None


def truck_and_boat(_: Library, rng: Random, case: str) -> Built:
    land, water, alpha, beta = case.split("/")
    return problems.truck_and_boat(rng, int(land), int(water), float(alpha), float(beta)), None


SUITES = {
    "open": Suite(
        open_routes,
        ["berlin52/7", "pr136/8", "lin318/10", "pr439/7", "pr1002/5", "pr1002/30", "fnl4461/50"],
    ),
    "capacity": Suite(
        deliveries,
        ["X-n101-k25", "X-n200-k36", "X-n298-k31", "X-n459-k26", "X-n627-k43", "X-n1001-k43"],
    ),
    "windows": Suite(deliveries, ["R101", "RC108", "R208", "R1_2_1", "RC1_4_1", "R1_10_1"]),
    "makespan": Suite(
        makespan,
        ["mtsp51_5", "mtsp150_3", "kroa200_5", "lin318_3", "rat783_5", "pcb1173_10", "pr2392_5"],
        peers=["OR-Tools"],
    ),
    "response": Suite(response, ["st70", "kroD100", "rat195", "lin318", "pr439"]),
}

METHODS = {
    "relative-distance": Suite(open_routes, ["berlin52/7", "pr439/7", "pr1002/5", "usa13509/10"]),
    "cover-local-search": Suite(advertising, ["50/20000", "100/80000", "1000/20000", "5000/10000"]),
    "photo-set-cover": Suite(survey, ["20/50/500", "50/50/500", "50/250/1000", "400/50/500"]),
    "load-divide-conquer": Suite(
        collection, ["qa194", "uy734", "lu980", "mu1979", "ca4663", "gr9882"]
    ),
    "two-tier-annealing": Suite(truck_and_boat, ["9/5/90/0.01", "30/15/3/1", "50/30/1/5"]),
}
