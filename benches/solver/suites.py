"""Which cases each table has."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random

import instances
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
    # For every case, in place of the seconds that its size would give it.
    seconds: float | None = None


def open_routes(library: Library, rng: Random, case: str) -> Built:
    name, agents = case.split("/")
    return problems.open_routes(rng, library.places(f"{name}.tsp"), int(agents)), None


def deliveries(library: Library, _: Random, case: str) -> Built:
    # An instance with prizes may have the same name, and lies in another folder.
    own = Library(library.find(f"{case}.sol").parent)
    instance, solution = own.vrp(f"{case}.vrp"), own.solution(f"{case}.sol")
    fleet = instances.uniform_fleet(instance, len(solution["routes"]))
    return instances.deliveries(instance, fleet), solution["cost"]


def mixed(library: Library, _: Random, case: str) -> Built:
    instance = library.vrp(f"{case}.vrp")
    fleet = instances.mixed_fleet(instance)
    return instances.deliveries(instance, fleet), library.best(instance=case)


def shipments(library: Library, _: Random, case: str) -> Built:
    """Records put the fewest vans first, so a van costs as much as driving for a whole shift."""
    file, record = library.shipments(f"{case}.txt"), library.record(instance=case)
    fixed_cost = file.depot.closes
    best = float(record["best"]) + int(record["vehicles"]) * fixed_cost if record else None
    return instances.shipments(file, fixed_cost), best


def road_windows(library: Library, _: Random, case: str) -> Built:
    instance = library.vrp(f"{case}.vrp", f"ORTEC-VRPTW-ASYM-{case}.txt")
    fleet = instances.uniform_fleet(instance, instance["vehicles"])
    return instances.deliveries(instance, fleet), library.best(instance=case)


def depots(library: Library, _: Random, case: str) -> Built:
    return instances.depots(library.vrp(f"{case}.vrp")), library.best(instance=case)


def prizes(library: Library, _: Random, case: str) -> Built:
    """The files have the names of those that they were made from, so their folder tells."""
    own = Library(library.find("pcvrptw"))
    return instances.prizes(own.vrp(f"{case}.vrp")), own.best(instance=case)


def audience(library: Library, _: Random, case: str) -> Built:
    """A record is the value reached. The table has the rest, so that less is better here too."""
    file, reached = library.orienteering(f"{case}.txt"), library.best(instance=case)
    return instances.audience(file), sum(file.scores) - reached if reached else None


def huge(library: Library, _: Random, case: str) -> Built:
    instance = library.vrp(f"{case}.vrp")
    fleet = instances.uniform_fleet(instance, instances.truckloads(instance, instance["capacity"]))
    return instances.deliveries(instance, fleet), library.best(instance=case)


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
        peers=["PyVRP", "HGS", "VROOM", "OR-Tools"],
    ),
    "windows": Suite(deliveries, ["R101", "RC108", "R208", "R1_2_1", "RC1_4_1", "R1_10_1"]),
    "mixed": Suite(
        mixed,
        ["X101-FSMFD", "X115-HVRP", "X204-FSMD", "X359-HD", "X1001-FSMF"],
        peers=["PyVRP"],
    ),
    "shipments": Suite(
        shipments,
        ["lr104", "lc2_2_3", "lrc1_4_2", "bar-n100-1", "ber-n600-1"],
        peers=["PyVRP", "VROOM"],
    ),
    "road-windows": Suite(
        road_windows,
        [
            "cc05bba4-d1-n200-k15",
            "6a265c9a-d1-n201-k13",
            "852a6910-d1-n202-k20",
            "57977bd6-d1-n281-k17",
        ],
        peers=["PyVRP", "VROOM"],
    ),
    "depots": Suite(depots, ["PR11A", "PR11B", "PR17A", "PR21A", "PR24A"], peers=["PyVRP"]),
    "prizes": Suite(
        prizes, ["C1_10_1", "C2_10_1", "R1_10_4", "R2_10_1", "RC2_10_4"], peers=["PyVRP"]
    ),
    "audience": Suite(
        audience, ["p4.2.f", "p4.3.h", "p4.4.k", "p6.3.n", "p7.2.t", "p7.4.t"], peers=["PyVRP"]
    ),
    "huge": Suite(
        huge, ["Leuven1", "Antwerp1", "Ghent1", "Brussels1", "Flanders1"], peers=[], seconds=20
    ),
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
