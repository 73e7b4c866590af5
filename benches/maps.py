"""Measures rallyd on map files, beside OSRM. It needs Linux, mosquitto and paho-mqtt 2.

Each measure prints one line of JSON for each map. Generated maps are kept in target/map.
"""

from __future__ import annotations

import argparse
import itertools
import json
import math
import os
import random
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from live_site import Dispatcher, Json, running_site
from maps_network import BLOCK, MAIN_EVERY, SOUTH_WEST, write_country
from maps_osrm import Osrm, prepare, running_osrm

GENERATED = Path(__file__).resolve().parent.parent / "target/map"
AGENTS, OPEN_TASKS, PROBES = 20, 2000, 200


@dataclass
class Bench:
    binary: Path
    folder: Path
    rng: random.Random

    def rallyd(self, command: str, content: object, *flags: str | Path) -> bytes:
        """Runs a command on a file that holds this JSON."""
        file = self.folder / "input.json"
        file.write_text(json.dumps(content))
        cached = os.environ | {"XDG_CACHE_HOME": str(self.folder)}
        line: list[str | Path] = [self.binary, command, file, *flags]
        return subprocess.run(line, env=cached, check=True, capture_output=True).stdout

    def places(self, osrm: Osrm, area: list[float], count: int) -> list[Json]:
        """Corners of OSRM's round trips through the area, so each can be reached and left."""
        south, west, north, east = area
        anywhere = [
            {"lat": self.rng.uniform(south, north), "lon": self.rng.uniform(west, east)}
            for _ in range(100)
        ]
        table = json.loads(osrm.fetch("table", anywhere, "annotations=duration"))["durations"]
        circles = [
            [at for at, there in enumerate(row) if None not in (there, table[at][hub])]
            for hub, row in enumerate(table)
        ]
        trip = osrm.drive([anywhere[at] for at in max(circles, key=len)])
        corners = sorted({(lon, lat) for lon, lat in trip["geometry"]["coordinates"]})
        return [{"lat": lat, "lon": lon} for lon, lat in self.rng.sample(corners, count)]


def seconds_of(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def tours(bench: Bench, extract: Path, osrm: Osrm, area: list[float]) -> Json:
    """Plans of 60 stops on the map and on OSRM, both driven by OSRM. The worst of three draws."""
    draws = []
    for _ in range(3):
        depot, *stops = bench.places(osrm, area, 61)
        problem = {
            "agents": [{"id": "van", "location": depot, "end": "start"}],
            "tasks": [{"id": f"t{at}", "location": stop} for at, stop in enumerate(stops)],
            "settings": {"objective": "cost", "now": 0},
        }
        ours, theirs = (
            json.loads(bench.rallyd("solve", problem, "--time", "2", *flags))
            for flags in (["--map", str(extract)], ["--osrm", osrm.url])
        )
        driven, best = (
            osrm.drive([depot, *(stop["location"] for stop in plan["routes"][0]["stops"])])
            for plan in (ours, theirs)
        )
        draws.append(
            {
                "driven_over_osrms_plan": driven["distance"] / best["distance"],
                "our_distance_over_driven": ours["distance"] / driven["distance"],
                "our_time_over_driven": ours["makespan"] / driven["duration"],
                "share_assigned": 1 - len(ours["unassigned"]) / len(stops),
            }
        )
    return {key: max((it[key] for it in draws), key=lambda it: abs(it - 1)) for key in draws[0]}


def table(bench: Bench, extract: Path, osrm: Osrm, area: list[float]) -> Json:
    """Metres and seconds among 1,000 places, as JSON. Our time includes starting the process."""
    places = bench.places(osrm, area, 1000)
    asks: list[Callable[[], bytes]] = [
        lambda: bench.rallyd("table", places, "--map", extract),
        lambda: osrm.fetch("table", places, "annotations=duration,distance"),
    ]
    answers = [json.loads(ask()) for ask in asks]
    ours, theirs = (statistics.median(seconds_of(ask) for _ in range(3)) for ask in asks)
    figures = {"seconds": ours, "osrm_seconds": theirs, "times_faster": theirs / ours}
    for key in ("distances", "durations"):
        legs = zip(*(itertools.chain(*answer[key]) for answer in answers), strict=True)
        figures[f"median_{key}_over_osrm"] = statistics.median(a / b for a, b in legs if a and b)
    return figures


def fleet(places: list[Json]) -> tuple[list[Json], list[Json]]:
    """The events that make a fleet, and those that then add the probes."""
    placed = [{"id": f"p{at}", "location": place} for at, place in enumerate(places)]
    agents = [{"type": "agent.add", "agent": agent} for agent in placed[:AGENTS]]
    tasks = [{"type": "task.add", "task": task} for task in placed[AGENTS:]]
    return agents + tasks[:OPEN_TASKS], tasks[OPEN_TASKS:]


def closure_seconds(dispatcher: Dispatcher, calls: list[Json]) -> list[float]:
    """From closing the road at each call until the receipt, which comes after the new routes."""
    seconds = []
    for at, call in enumerate(calls):
        closure = {"id": f"c{at}", "location": call["task"]["location"], "radius": 40}
        began = time.perf_counter()
        dispatcher.load([{"type": "road.close", "closure": closure}])
        seconds.append(time.perf_counter() - began)
        dispatcher.load([{"type": "road.open", "closure": closure["id"]}])
    return seconds


def dispatch(bench: Bench, extract: Path, osrm: Osrm, area: list[float]) -> Json:
    """Event to route with 2,000 open tasks, beside straight lines; then ten closures."""
    events, probes = fleet(bench.places(osrm, area, AGENTS + OPEN_TASKS + PROBES))
    medians, closures = [], []
    for flags in ([], ["--map", str(extract)]):
        with running_site(bench.binary, *flags) as site:
            dispatcher = Dispatcher(site.mqtt_port, "bench")
            dispatcher.load(events)
            medians.append(dispatcher.latency(probes)["median_ms"])
            closures += closure_seconds(dispatcher, probes[:10] if flags else [])
    straight, roads = medians
    return {
        "median_ms": roads,
        "straight_median_ms": straight,
        "over_straight": roads / straight,
        "closure_median_seconds": statistics.median(closures),
        "closure_worst_seconds": max(closures),
    }


def scale(bench: Bench, junctions: int, *, grid: bool) -> Json:
    """A generated map: prepared beside OSRM, started again, and serving 2,000 tasks."""
    extract = GENERATED / f"{'grid' if grid else 'country'}-{junctions}.osm.pbf"
    if not extract.exists():
        GENERATED.mkdir(parents=True, exist_ok=True)
        write_country(extract, junctions, grid=grid)
    with TemporaryDirectory() as folder:
        figures = {"osrm_prepare_seconds": prepare(extract, Path(folder))}

    def place() -> Json:
        """Beside a main road, so that it is on no island."""
        side = math.isqrt(junctions)
        blocks = bench.rng.randrange(MAIN_EVERY // 2, side, MAIN_EVERY), bench.rng.uniform(0, side)
        lat, lon = (start + BLOCK * count for start, count in zip(SOUTH_WEST, blocks, strict=True))
        return {"lat": lat / 1e7, "lon": lon / 1e7}

    events, probes = fleet([place() for _ in range(AGENTS + OPEN_TASKS + PROBES)])
    began = time.perf_counter()
    with running_site(bench.binary, "--map", str(extract)) as site:
        figures["prepare_seconds"] = time.perf_counter() - began
        figures["prepare_megabytes"] = site.peak_megabytes()
        figures["restart_seconds"] = site.restart_seconds()
        dispatcher = Dispatcher(site.mqtt_port, "bench")
        dispatcher.load(events)
        figures["median_ms"] = dispatcher.latency(probes)["median_ms"]
        figures["closure_worst_seconds"] = max(closure_seconds(dispatcher, probes[:2]))
        figures["serve_megabytes"] = site.peak_megabytes()
    return figures


ON_REAL_MAPS = {"tours": tours, "table": table, "dispatch": dispatch}
MEASURES = [*ON_REAL_MAPS, "scale"]


def measure(bench: Bench, args: argparse.Namespace) -> Iterator[tuple[str, str, Json]]:
    wanted = args.measures or MEASURES
    for file, area in args.map:
        extract, angles = Path(file).resolve(), [float(it) for it in area.split(",")]
        with running_osrm(extract) as osrm:
            for name in filter(ON_REAL_MAPS.__contains__, wanted):
                yield name, extract.name, ON_REAL_MAPS[name](bench, extract, osrm, angles)
    for count in (args.junctions // 10, args.junctions) if "scale" in wanted else ():
        yield "scale", f"{count} junctions", scale(bench, count, grid=args.grid)


def main() -> None:
    described: list[Callable[..., Json]] = [*ON_REAL_MAPS.values(), scale]
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(f"{it.__name__:10}{it.__doc__}" for it in described),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help="default: all")
    parser.add_argument("--bin", type=Path, default=Path("target/release/rallyd"))
    parser.add_argument(
        "--map",
        nargs=2,
        action="append",
        default=[],
        metavar=("FILE", "SOUTH,WEST,NORTH,EAST"),
        help="a real map, and the area in which to draw places",
    )
    parser.add_argument("--junctions", type=int, default=1_000_000, help="of the larger map")
    parser.add_argument("--grid", action="store_true", help="generate one unbroken grid")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    for unknown in set(args.measures) - set(MEASURES):
        parser.error(f"{unknown} is none of {', '.join(MEASURES)}")
    if not args.map and args.measures != ["scale"]:
        parser.error("all measures but scale need --map")
    with TemporaryDirectory() as folder:
        bench = Bench(args.bin.resolve(), Path(folder), random.Random(args.seed))
        for name, extract, figures in measure(bench, args):
            rounded = {key: round(figure, 3) for key, figure in figures.items()}
            print(json.dumps({"measure": name, "map": extract, **rounded}), flush=True)


if __name__ == "__main__":
    main()
