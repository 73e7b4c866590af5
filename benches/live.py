"""Measures a live daemon through Mosquitto. It needs Linux, mosquitto and paho-mqtt 2.

Each measure starts its own broker and daemon, and prints one line of JSON.
"""

from __future__ import annotations

import argparse
import itertools
import json
import multiprocessing
import random
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.sharedctypes import Synchronized
from pathlib import Path

from live_site import Dispatcher, Json, Site, running_site, wait_until

SIDE_METRES = 50_000
DAY_SECONDS = 86_400
TASKS_PER_AGENT = 100
FLOOD_UNANSWERED = 2000


@dataclass
class Town:
    """Makes up agents and tasks. With `rules`, they have windows, capacities and coverage."""

    scale: float
    rules: bool = False

    def __post_init__(self) -> None:
        self.rng, self.numbers = random.Random(1), itertools.count()

    def scaled(self, count: int) -> int:
        return max(2, round(count * self.scale))

    def place(self, prefix: str) -> Json:
        location = {axis: round(self.rng.uniform(0, SIDE_METRES), 1) for axis in "xy"}
        return {"id": f"{prefix}{next(self.numbers)}", "location": location}

    def agent(self) -> Json:
        agent = self.place("a") | {"speed": 10}
        if self.rules:
            agent |= {"capacity": 4 * TASKS_PER_AGENT, "stop_radius": 150, "passing_radius": 75}
        return {"type": "agent.add", "agent": agent}

    def task(self) -> Json:
        task = self.place("t")
        if self.rules and self.rng.random() < 1 / 3:
            task["kind"] = "cover"
        elif self.rules:
            opens = time.time() + self.rng.uniform(0, DAY_SECONDS)
            task |= {"not_before": opens, "not_after": opens + DAY_SECONDS / 4, "service": 60}
            task["delivery"] = self.rng.randint(1, 5)
        return {"type": "task.add", "task": task}

    def fleet(self, tasks: int) -> list[Json]:
        agents = [self.agent() for _ in range(self.scaled(tasks // TASKS_PER_AGENT))]
        return agents + [self.task() for _ in range(self.scaled(tasks))]

    def probes(self) -> list[Json]:
        return [self.task() for _ in range(self.scaled(300))]


class StrictTown(Town):
    """Has orders, incidents, values, opening hours, setup, rides, limits, breaks and time costs."""

    def agent(self) -> Json:
        event, now = super().agent(), time.time()
        agent = event["agent"]
        rest = {"duration": 1800, "not_before": now + DAY_SECONDS / 8, "on_the_way": True}
        agent |= {
            "type": self.rng.choice(["senior", "trainee"]),
            "speed_factor": self.rng.choice([1, 1.2]),
            "max_speed": 11,
            "max_duration": 3 * DAY_SECONDS,
            "max_travel_time": DAY_SECONDS,
            "max_tasks": 2 * TASKS_PER_AGENT,
            "max_stops": 3 * TASKS_PER_AGENT,
            "max_distance": 10 * SIDE_METRES,
            "reload_at": [agent["location"]],
            "recharge": True,
            "end_empty": True,
            "breaks": [rest | {"not_after": now + DAY_SECONDS / 4}],
            "cost_per_time": 0.1,
            "cost_per_travel_time": 0.1,
            "cost_per_service_time": 0.1,
        }
        return event

    def task(self) -> Json:
        """Any agent with time to spare can take it, as a probe needs."""
        event, now = super().task(), time.time()
        task = event["task"]
        task |= {"service": 60, "setup": 30, "service_by_type": {"trainee": 90}}
        if self.rng.random() < 0.1:
            nearby = {axis: at + self.rng.uniform(0, 1000) for axis, at in task["location"].items()}
            task["dropoff"] = {"location": nearby, "max_ride": 1800}
        elif self.rng.random() < 0.3:
            opens = now + self.rng.uniform(0, DAY_SECONDS / 2)
            task["windows"] = [
                {"not_before": at, "not_after": at + DAY_SECONDS / 4}
                for at in (opens, opens + DAY_SECONDS / 2)
            ]
        elif self.rng.random() < 0.1:
            task["pickup"] = 1
        return event

    def fleet(self, tasks: int) -> list[Json]:
        events = super().fleet(tasks)
        added = [event["task"] for event in events if "task" in event]
        for first, second in zip(added[::2], added[1::2], strict=False):
            # A ride that began somewhere else would be too long.
            rule = None if "dropoff" in second else self.rng.randrange(10)
            if rule == 0:
                second |= {"location": first["location"], "after": [first["id"]]}
            elif rule == 1:
                first["incident"] = first["id"]
                second |= {"location": first["location"], "incident": first["id"]}
            elif rule == 2:
                first["value"] = self.rng.uniform(0, 2000)
        return events


def loaded(site: Site, events: list[Json]) -> Dispatcher:
    dispatcher = Dispatcher(site.mqtt_port, "town")
    dispatcher.load(events)
    return dispatcher


def size(site: Site, scale: float) -> Json:
    """100,000 open tasks and 1,000 agents: time to load, latency, peak memory, time to restart."""
    town = Town(scale)
    events = town.fleet(100_000)
    began = time.perf_counter()
    dispatcher = loaded(site, events)
    figures = {"load_s": time.perf_counter() - began} | dispatcher.latency(town.probes())
    figures["peak_mb"] = site.peak_megabytes()
    figures["restart_s"] = site.restart_seconds()
    return figures | {"peak_after_restart_mb": site.peak_megabytes()}


def plain(site: Site, scale: float) -> Json:
    """From a new task to its route, with 10,000 open tasks and 100 agents."""
    town = Town(scale)
    return loaded(site, town.fleet(10_000)).latency(town.probes())


def rules(site: Site, scale: float) -> Json:
    """The same, with windows, capacities and coverage."""
    town = Town(scale, rules=True)
    return loaded(site, town.fleet(10_000)).latency(town.probes())


def all_rules(site: Site, scale: float) -> Json:
    """The same, with the rules of docs/rules.md. The target: at most 3 times plain's median."""
    town = StrictTown(scale)
    return loaded(site, town.fleet(10_000)).latency(town.probes())


def page(site: Site, scale: float) -> Json:
    """As plain, while the stream of changes is read as the dispatcher's page reads it."""
    town = Town(scale)
    dispatcher = loaded(site, town.fleet(10_000))
    with site.get("/v1/fleets/town/stream") as stream:
        stream.readline()
        # Only a forked process can inherit the open stream.
        reader = multiprocessing.get_context("fork").Process(target=sum, args=(map(len, stream),))
        reader.start()
        site.cleanup.callback(reader.kill)
        figures = dispatcher.latency(town.probes())
        if not reader.is_alive():
            raise RuntimeError("the stream ended early")
    return figures


def flood(port: int, scale: float, answered: Synchronized[int]) -> None:
    """Adds and cancels tasks, one to a message, as fast as the daemon answers."""
    town, dispatcher = Town(scale), Dispatcher(port, "flooded", hears_routes=False)
    events = town.fleet(10_000)
    dispatcher.load(events)
    loaded_events = dispatcher.answered
    open_tasks = [event["task"]["id"] for event in events if "task" in event]
    for turn in itertools.cycle(range(len(open_tasks))):
        while dispatcher.sent - dispatcher.answered > FLOOD_UNANSWERED:
            time.sleep(0.002)
        addition = town.task()
        dispatcher.send([addition])
        dispatcher.send([{"type": "task.cancel", "task": open_tasks[turn]}])
        open_tasks[turn] = addition["task"]["id"]
        answered.value = dispatcher.answered - loaded_events


def neighbours(site: Site, scale: float) -> Json:
    """The latency of a fleet of 1,000 tasks: alone, and beside a flooded fleet of 10,000."""
    town = Town(scale)
    quiet = loaded(site, town.fleet(1000))
    alone = quiet.latency(town.probes())
    # In a process of its own, the flood cannot hold up the interpreter that keeps the time.
    spawning = multiprocessing.get_context("spawn")
    answered = spawning.Value("q", 0)
    flooder = spawning.Process(target=flood, args=(site.mqtt_port, scale, answered))
    flooder.start()
    site.cleanup.callback(flooder.kill)
    wait_until("the flood is under way", lambda: answered.value > FLOOD_UNANSWERED)
    began, before = time.perf_counter(), answered.value
    beside = quiet.latency(town.probes())
    return {
        **{f"alone_{name}": figure for name, figure in alone.items()},
        **{f"beside_{name}": figure for name, figure in beside.items()},
        "median_ratio": beside["median_ms"] / alone["median_ms"],
        "flood_per_s": (answered.value - before) / (time.perf_counter() - began),
    }


def idle(site: Site, scale: float) -> Json:
    """With 1,000 open tasks and no events: how long the search runs on, and the CPU used after."""
    loaded(site, Town(scale).fleet(1000))
    began = time.perf_counter()
    wait_until("the search sleeps", lambda: site.cpu_share(1) < 0.1)
    searched = time.perf_counter() - began - 1
    return {"search_s": searched, "cpu_percent": 100 * site.cpu_share(max(1, 30 * scale))}


MEASURES: dict[str, Callable[[Site, float], Json]] = {
    measure.__name__: measure for measure in (size, plain, rules, all_rules, page, neighbours, idle)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(f"{name:12}{measure.__doc__}" for name, measure in MEASURES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help="default: all")
    parser.add_argument("--bin", type=Path, default=Path("target/release/rallyd"))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every size")
    args = parser.parse_args()
    for unknown in set(args.measures) - set(MEASURES):
        parser.error(f"{unknown} is none of {', '.join(MEASURES)}")
    for name in args.measures or MEASURES:
        with running_site(args.bin) as site:
            figures = MEASURES[name](site, args.scale)
        rounded = {key: round(figure, 2) for key, figure in figures.items()}
        print(json.dumps({"measure": name, **rounded}), flush=True)


if __name__ == "__main__":
    main()
