"""Measures plans for lines, areas and exposures.

It needs Linux, mosquitto, paho-mqtt 2, and the map that the tests fetch.
Each measure prints lines of JSON. Every plan must pass `rallyd check`.
"""

from __future__ import annotations

import argparse
import itertools
import json
import math
import os
import random
import subprocess
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from live_site import Dispatcher, Json, running_site
from maps_network import BLOCK, SOUTH_WEST, Country

HELSINKI = Path(__file__).resolve().parent.parent / "target/map/helsinki.osm.pbf"
HELSINKI_CENTRE = {"lat": 60.1695, "lon": 24.9445}
METRES_PER_DEGREE = 111_195.0
POINT_SPACING = 20.0


@dataclass
class Run:
    plan: Json
    seconds: float
    megabytes: float


@dataclass
class Bench:
    binary: Path
    folder: Path
    seed: int

    def attempt(self, problem: Json, *flags: str | Path) -> tuple[int, float, float]:
        """The exit code, the seconds and the peak megabytes of `rallyd solve`."""
        (self.folder / "problem.json").write_text(json.dumps(problem))
        line: list[str | Path] = [self.binary, "solve", "problem.json", "--out", "plan.json"]
        began = time.perf_counter()
        process = subprocess.Popen(
            [*line, "--seed", str(self.seed), *flags], cwd=self.folder, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        code = os.waitstatus_to_exitcode(status)
        return code, time.perf_counter() - began, usage.ru_maxrss / 1024

    def solve(self, problem: Json, seconds: float, extract: Path | None = None) -> Run:
        roads: list[str | Path] = ["--map", extract] if extract else []
        code, took, megabytes = self.attempt(problem, "--time", str(seconds), *roads)
        if code != 0:
            raise RuntimeError(f"rallyd solve exited with {code}")
        check: list[str | Path] = [self.binary, "check", "problem.json", "plan.json", *roads]
        subprocess.run(check, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)
        return Run(json.loads((self.folder / "plan.json").read_text()), took, megabytes)

    def streets(self, area: Json, truck: Json, extract: Path) -> list[list[Json]]:
        """The pieces of street that an area stands for, as the daemon's report lists them."""
        events = [{"type": "agent.add", "agent": truck}, {"type": "task.add", "task": area}]
        with running_site(self.binary, "--map", str(extract)) as site:
            Dispatcher(site.mqtt_port, "streets").load(events)
            report = json.load(site.get("/v1/fleets/streets/report?format=geojson"))
        return [
            [{"lat": lat, "lon": lon} for lon, lat in feature["geometry"]["coordinates"]]
            for feature in report["features"]
            if feature["properties"]["layer"] == "stretch"
        ]


def cover(name: str, **fields: object) -> Json:
    return {"id": name, "kind": "cover", **fields}


def copies(count: int, **fields: object) -> list[Json]:
    return [{"id": f"agent-{number}", **fields} for number in range(count)]


def problem(agents: list[Json], tasks: list[Json]) -> Json:
    return {"agents": agents, "tasks": tasks, "settings": {"now": 0}}


def rectangle(width: float, height: float) -> list[Json]:
    return [{"x": x, "y": y} for x, y in [(0, 0), (width, 0), (width, height), (0, height)]]


def metres(a: Json, b: Json) -> float:
    east = (a["lon"] - b["lon"]) * math.cos(math.radians(a["lat"]))
    return math.hypot(a["lat"] - b["lat"], east) * METRES_PER_DEGREE


def length(line: list[Json]) -> float:
    return sum(itertools.starmap(metres, itertools.pairwise(line)))


def points_along(lines: list[list[Json]]) -> Iterator[Json]:
    ahead = POINT_SPACING / 2
    for a, b in itertools.chain.from_iterable(map(itertools.pairwise, lines)):
        while ahead < metres(a, b):
            yield {key: a[key] + (b[key] - a[key]) * ahead / metres(a, b) for key in a}
            ahead += POINT_SPACING
        ahead -= metres(a, b)


def dead_ends(lines: list[list[Json]]) -> list[Json]:
    ends = Counter(
        (round(it["lat"], 6), round(it["lon"], 6)) for line in lines for it in (line[0], line[-1])
    )
    return [{"lat": lat, "lon": lon} for (lat, lon), count in ends.items() if count == 1]


def field(bench: Bench) -> Iterator[Json]:
    """Two drones whose base is 141 m from a corner. The target is 1.45 times area over swath."""
    base = {"x": -100, "y": -100}
    battery = {"max_distance": 7000, "recharge": True, "reload_at": [base]}
    drones = copies(2, location=base, end="start", speed=10, passing_radius=50, **battery)
    task = cover("field", shape={"area": rectangle(1600, 1100)})
    plan = bench.solve(problem(drones, [task]), 10).plan
    yield {
        "distance": plan["distance"],
        "over_area_by_swath": plan["distance"] / (1600 * 1100 / 100),
        "unassigned": len(plan["unassigned"]),
    }


def district(bench: Bench) -> Iterator[Json]:
    """Three trucks in central Helsinki, beside a cover task every 20 m of the same streets.

    Those points leave out the last metres of each dead end, so a third plan has those too.
    """
    corners = [(60.16, 24.93), (60.16, 24.96), (60.18, 24.96), (60.18, 24.93)]
    area = cover("centre", shape={"area": [{"lat": lat, "lon": lon} for lat, lon in corners]})
    truck = {"location": HELSINKI_CENTRE, "end": "start", "max_speed": 2.8}
    streets = bench.streets(area, {"id": "truck", **truck}, HELSINKI)
    points = [cover(f"p{at}", location=place) for at, place in enumerate(points_along(streets))]
    ends = [cover(f"e{at}", location=place) for at, place in enumerate(dead_ends(streets))]
    for reach in (0, 10, 25, 50):
        trucks = copies(3, passing_radius=reach, **truck)
        ours, theirs, whole = (
            bench.solve(problem(trucks, tasks), 10, HELSINKI).plan
            for tasks in ([area], points, points + ends)
        )
        yield {
            "reach": reach,
            "streets": sum(map(length, streets)),
            "distance": ours["distance"],
            "distance_by_points": theirs["distance"],
            "distance_by_points_and_ends": whole["distance"],
            "unassigned": [len(plan["unassigned"]) for plan in (ours, theirs, whole)],
        }


def city(bench: Bench) -> Iterator[Json]:
    """10,000 streets of a block each, and 20 trucks. The target is 10 s and 500 MB."""
    country, extract = Country(85**2), bench.folder / "city.osm.pbf"
    extract.write_bytes(b"".join(country.blocks()))
    places = [{"lat": lat / 1e7, "lon": lon / 1e7} for lat, lon in country.nodes]
    blocks = (nodes[at : at + 3] for nodes, _ in country.ways for at in range(0, len(nodes) - 1, 2))
    lines = [[places[node - 1] for node in block] for block in itertools.islice(blocks, 10_000)]
    tasks = [cover(f"s{at}", shape={"line": line}) for at, line in enumerate(lines)]
    middle = [(corner + 45 * BLOCK) / 1e7 for corner in SOUTH_WEST]
    depot = dict(zip(("lat", "lon"), middle, strict=True))
    trucks = copies(20, location=depot, end="start", passing_radius=25, max_speed=2.8)
    bench.solve(problem(trucks, []), 0, extract)  # Prepares the map.
    for roads in (None, extract):
        run = bench.solve(problem(trucks, tasks), 10, roads)
        yield {
            "on_map": bool(roads),
            "streets": len(lines),
            "over_their_length": run.plan["distance"] / sum(map(length, lines)),
            "unassigned": len(run.plan["unassigned"]),
            "seconds": run.seconds,
            "megabytes": run.megabytes,
        }


def audience(bench: Bench) -> Iterator[Json]:
    """Three trucks with 90 minutes for 600 blocks: with their audiences, and without."""
    rng = random.Random(bench.seed)
    people = {f"b{at}": round(rng.lognormvariate(4.5, 1)) for at in range(600)}
    places = {name: {"x": rng.uniform(0, 6000), "y": rng.uniform(0, 6000)} for name in people}
    shift = {"speed": 2.8, "shift_end": 5400, "passing_radius": 100, "cost_per_distance": 0}
    trucks = copies(3, location={"x": 3000, "y": 3000}, **shift)

    def share_reached(fields: Callable[[str], Json]) -> float:
        tasks = [cover(name, location=places[name], **fields(name)) for name in people]
        left = bench.solve(problem(trucks, tasks), 10).plan["unassigned"]
        missed: float = sum(people[it["task"]] * (1 - it.get("share", 0)) for it in left)
        return 1 - missed / sum(people.values())

    thrice = {"exposures": {"count": 3, "gap": 1200}}
    yield {
        "without_values": share_reached(lambda _: {}),
        "with_values": share_reached(lambda name: {"value": people[name]}),
        "of_three_exposures": share_reached(lambda name: {"value": people[name], **thrice}),
    }


def refusal(bench: Bench) -> Iterator[Json]:
    """A field of 700 km by 700 km, for a reach of 5 m."""
    drone = copies(1, location={"x": 0, "y": 0}, passing_radius=5)
    task = cover("field", shape={"area": rectangle(700_000, 700_000)})
    code, seconds, megabytes = bench.attempt(problem(drone, [task]))
    yield {"exit": code, "seconds": seconds, "megabytes": megabytes}


MEASURES = {it.__name__: it for it in (field, district, city, audience, refusal)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help=", ".join(MEASURES))
    parser.add_argument("--bin", type=Path, default=Path("target/release/rallyd"))
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    with TemporaryDirectory() as folder:
        os.environ["XDG_CACHE_HOME"] = folder
        for name in args.measures or MEASURES:
            for figures in MEASURES[name](Bench(args.bin.resolve(), Path(folder), args.seed)):
                rounded = {
                    k: round(v, 3) if isinstance(v, float) else v for k, v in figures.items()
                }
                print(json.dumps({"measure": name} | rounded), flush=True)


if __name__ == "__main__":
    main()
