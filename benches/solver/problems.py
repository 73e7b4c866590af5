"""Builds problem files: from lists of places, and from the generated families of the papers."""

import math
from collections.abc import Iterable
from random import Random
from typing import Any

from library import Place

Json = dict[str, Any]


def placed(prefix: str, places: Iterable[Place], **fields: object) -> list[Json]:
    """Agents or tasks, one at each place."""
    return [
        {"id": f"{prefix}-{number}", "location": {"x": x, "y": y}} | fields
        for number, (x, y) in enumerate(places)
    ]


def problem(agents: list[Json], tasks: list[Json], objective: str = "cost") -> Json:
    return {"agents": agents, "tasks": tasks, "settings": {"objective": objective, "now": 0}}


def strewn(rng: Random, count: int, side: float, corner: float = 0) -> list[Place]:
    return [(corner + side * rng.random(), corner + side * rng.random()) for _ in range(count)]


def open_routes(rng: Random, places: list[Place], agents: int) -> Json:
    """Agents start at places drawn by lot, and the other places are tasks."""
    drawn = rng.sample(places, len(places))
    return problem(placed("agent", drawn[:agents]), placed("task", drawn[agents:]))


def collection(rng: Random, places: list[Place]) -> Json:
    """One closed tour whose k-th leg costs k times its length."""
    tour = open_routes(rng, places, 1)
    tour["agents"][0] |= {"end": "start", "cost_per_load_distance": 1}
    for task in tour["tasks"]:
        task["pickup"] = 1
    return tour


def advertising(rng: Random, targets: int, radius: float, trucks: int = 1) -> Json:
    """Targets in a square of side a million, covered from stops and from legs."""
    bases = strewn(rng, trucks, 1e6)
    agents = placed("truck", bases, end="start", stop_radius=radius, passing_radius=radius)
    return problem(agents, placed("target", strewn(rng, targets, 1e6), kind="cover"))


def survey(rng: Random, sites: int, prices: tuple[int, int]) -> Json:
    """Sites in a square of side 1,000. The nearer a site, the likelier a photo is to show it."""
    places = strewn(rng, sites, 1000)
    tasks = placed("site", places, kind="cover")
    for task, here in zip(tasks, places, strict=True):
        shown = [
            other["id"]
            for other, there in zip(tasks, places, strict=True)
            if other is not task and math.dist(here, there) < rng.uniform(0, 400)
        ]
        task["photo"] = {"cost": rng.randint(*prices), "covers": shown}
    return problem(placed("drone", strewn(rng, 1, 1000), end="start"), tasks)


def truck_and_boat(rng: Random, land: int, water: int, alpha: float, beta: float) -> Json:
    """A main tour that costs alpha a unit, and a carried agent's that costs beta."""
    base = strewn(rng, 1, 10_000)
    truck = placed("truck", base, end="start", skills=["land"], cost_per_distance=alpha)
    boat = {"id": "boat", "carrier": "truck-0", "skills": ["water"], "cost_per_distance": beta}
    tasks = placed("land", strewn(rng, land, 10_000), skills=["land"])
    tasks += placed("water", strewn(rng, water, 5000, corner=7500), skills=["water"])
    return problem([*truck, boat], tasks)
