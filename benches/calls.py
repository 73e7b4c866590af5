"""Plays days from a log of calls to a live daemon, and sets its waits beside a baseline's.

The baseline sends the nearest free unit, the most urgent call first, and a free unit drives back
to its own post. Both know the demand only from the log's other days. It needs Linux, mosquitto
and paho-mqtt 2, and exits with 1 if a target is missed or a call is never served.

The log is a CSV file with these columns:
  time      ISO 8601 (UTC unless it has an offset), or Unix seconds
  lat, lon  degrees
  priority  optional: 0 to 100. The calls with the log's highest are the urgent ones.
  service   optional: seconds on scene, else 30 to 70 minutes. The daemon is told only the mean.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import random
import statistics
import sys
import time
from bisect import bisect_left
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from itertools import accumulate
from pathlib import Path

from calls_log import BadInput, Call, Log, Point
from live_site import Dispatcher, Json, Site, running_site
from paho.mqtt.client import Client, MQTTMessage

DAY_SECONDS = 86_400
TICK_SECONDS = 20
GAP_DAYS = 7
CELL_METRES = 1000
POSTS_PER_UNIT = 2
SERVICE_SECONDS = (30 * 60, 70 * 60)
# The daemon's defaults, for every setting that counts seconds.
TIMED_SETTINGS = {
    "commit_after": 10,
    "eta_margin": 60,
    "offline_grace": 120,
    "divert_gain": 300,
    "unserved_delay": 86_400,
    "window_grace": 120,
    "silence_after": 300,
    "escalate_after": 3600,
    "overrun_after": 300,
    "urgent_within": 900,
}
# In real seconds, so that a hiccup of the machine does not pass for a unit's silence.
LEAST_SILENCE = 2
# The most that rallyd's figure may be, as a multiple of the baseline's.
TARGETS = {"mean wait, s": 0.82, "urgent 90th percentile, s": 0.82, "driven, km": 1.7}


def pick_start(log: Log, seconds: float, urgent: int, rng: random.Random) -> float:
    """A midnight that begins days with an urgent call, and leaves other calls as the demand."""
    times = [call.time for call in log.calls]
    urgent_times = [call.time for call in log.calls if call.priority == urgent]
    midnights = sorted({moment // DAY_SECONDS * DAY_SECONDS for moment in times})

    def count(moments: list[float], start: float) -> int:
        return bisect_left(moments, start + seconds) - bisect_left(moments, start)

    starts = [
        start
        for start in midnights
        if start + seconds <= midnights[-1] + DAY_SECONDS
        and count(urgent_times, start) > 0
        and count(times, start) < len(times)
    ]
    if not starts:
        raise BadInput(
            f"{log.path}: no {seconds / DAY_SECONDS:g} days from a midnight hold an urgent call"
            " and leave other calls to learn the demand from; try another --days or a longer log"
        )
    return rng.choice(starts)


def posts_for(demand: Counter[Point], count: int, rng: random.Random) -> list[Point]:
    """The medians of `count` districts, by Lloyd's method with Weiszfeld's step."""
    # A weighted draw without replacement, so that busy areas begin with more posts.
    posts = sorted(demand, key=lambda cell: rng.expovariate(demand[cell]))[:count]
    for _ in range(30):
        pulls: list[dict[Point, float]] = [{} for _ in posts]
        for cell, weight in demand.items():
            metres, nearest = min((math.dist(cell, post), n) for n, post in enumerate(posts))
            pulls[nearest][cell] = weight / max(metres, CELL_METRES / 2)
        for number, pull in enumerate(pulls):
            if pull:
                x, y = (statistics.fmean(axis, pull.values()) for axis in zip(*pull, strict=True))
                posts[number] = round(x), round(y)
    return list(dict.fromkeys(posts))


def homes_for(demand: Counter[Point], posts: list[Point], units: int, busy: float) -> list[Point]:
    """A post for each unit, for the least expected drive if each is `busy` that share of the time.

    A call gets its nearest unit, or the next if that is busy, and so on.
    """
    apart = {cell: [math.dist(cell, post) for post in posts] for cell in demand}
    chances = [busy**rank for rank in range(units)]

    def best_beside(others: list[int]) -> int:
        drives = [0.0] * len(posts)
        for cell, weight in demand.items():
            ranked = sorted(apart[cell][post] for post in others)
            shares = (metres * chance for metres, chance in zip(ranked, chances, strict=False))
            nearer = list(accumulate(shares, initial=0.0))
            for post, metres in enumerate(apart[cell]):
                rank = bisect_left(ranked, metres)
                # Those further away now get the call only if this one is busy too.
                further = busy * (nearer[-1] - nearer[rank])
                drives[post] += weight * (nearer[rank] + chances[rank] * metres + further)
        return drives.index(min(drives))

    chosen: list[int] = []
    for _ in range(units):
        chosen.append(best_beside(chosen))
    # Unit after unit moves to its best post, until a whole round brings nothing new.
    tried = set()
    while (layout := tuple(sorted(chosen))) not in tried:
        tried.add(layout)
        for _ in range(units):
            chosen = [*chosen[1:], best_beside(chosen[1:])]
    return [posts[post] for post in chosen]


class Scenario:
    """All that the two sides share. Times count from the start of the measured days."""

    def __init__(self, log: Log, args: argparse.Namespace) -> None:
        rng = random.Random(args.seed)
        self.seconds: float = args.days * DAY_SECONDS
        self.speed: float = args.speed / 3.6
        self.urgent = max(call.priority for call in log.calls)
        self.start = pick_start(log, self.seconds, self.urgent, rng)
        shifted = [replace(call, time=call.time - self.start) for call in log.calls]
        measured = [call for call in shifted if 0 <= call.time < self.seconds]
        self.calls = {f"c{number}": call for number, call in enumerate(measured)}
        self.services = {
            task: rng.uniform(*SERVICE_SECONDS) if call.service is None else call.service
            for task, call in self.calls.items()
        }

        def outside(gap_days: int) -> list[Call]:
            gap = gap_days * DAY_SECONDS
            return [call for call in shifted if not -gap <= call.time < self.seconds + gap]

        # Calls on nearby days share their causes, which would give the measured days away.
        self.gap_days = GAP_DAYS if len(outside(GAP_DAYS)) >= len(measured) else 0
        history = outside(self.gap_days)
        self.demand = Counter(cell_of(call.place) for call in history)
        usual = statistics.fmean(SERVICE_SECONDS)
        self.mean_service = statistics.fmean(
            usual if call.service is None else call.service for call in history
        )
        if args.posts:
            self.posts = log.posts(args.posts)
        else:
            self.posts = posts_for(self.demand, POSTS_PER_UNIT * args.units, rng)
        self.homes = homes_for(self.demand, self.posts, args.units, self.busy(log, args.units))

    def busy(self, log: Log, units: int) -> float:
        """Roughly, the share of its time that a unit spends on calls."""
        days = len({call.time // DAY_SECONDS for call in log.calls})
        drives = [min(math.dist(cell, post) for post in self.posts) for cell in self.demand]
        drive = statistics.fmean(drives, self.demand.values()) / self.speed
        work = len(log.calls) * (drive + self.mean_service)
        return min(0.9, work / (days * DAY_SECONDS * units))

    def __str__(self) -> str:
        first = datetime.fromtimestamp(0, UTC) + timedelta(seconds=self.start)
        urgent = sum(call.priority == self.urgent for call in self.calls.values())
        return (
            f"{len(self.calls)} calls in {self.seconds / DAY_SECONDS:g} days from {first.date()},"
            f" {urgent} of them urgent; {len(self.homes)} units, {len(self.posts)} posts\n"
            f"demand: {self.demand.total()} other calls in {len(self.demand)} cells,"
            f" with a gap of {self.gap_days} days"
        )


def cell_of(place: Point) -> Point:
    x, y = (round(metres / CELL_METRES) * CELL_METRES for metres in place)
    return x, y


def location(place: Point) -> Json:
    return {"x": place[0], "y": place[1]}


@dataclass
class Unit:
    id: str
    home: Point
    place: Point
    heading_for: Point | None = None
    # The call that it drives to or, until `free_at`, serves.
    task: str | None = None
    free_at: float | None = None


@dataclass
class Streets:
    """The units and the calls, as they really are. A dispatcher only sets where units head."""

    scenario: Scenario
    now: float = 0
    metres: float = 0
    waiting: dict[str, Call] = field(default_factory=dict)
    waits: dict[str, float] = field(default_factory=dict)
    # What has happened since the dispatcher's last turn.
    events: list[Json] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.units = [Unit(f"u{n}", home, home) for n, home in enumerate(self.scenario.homes)]

    def play(self, dispatch: Callable[[Streets], None]) -> dict[str, float]:
        calls, last_work = self.scenario.calls, 0.0
        coming = deque(calls)
        while self.now < self.scenario.seconds or coming or self.waiting:
            for unit in self.units:
                if unit.free_at is not None and unit.free_at <= self.now:
                    self.report(unit, "task.done", task=unit.task)
                    unit.task = unit.free_at = None
            while coming and calls[coming[0]].time <= self.now:
                self.ring(coming.popleft())
            dispatch(self)
            self.events = []
            for unit in self.units:
                if unit.free_at is None:
                    self.drive(unit)
            self.now += TICK_SECONDS
            # A backlog may take any time to clear, so only a standstill ends the run.
            if not self.waiting or any(unit.free_at is not None for unit in self.units):
                last_work = self.now
            elif self.now - last_work > DAY_SECONDS:
                unserved = len(calls) - len(self.waits)
                raise RuntimeError(f"{unserved} of {len(calls)} calls were never served")
        return self.figures()

    def report(self, unit: Unit, kind: str, **fields: object) -> None:
        self.events.append({"type": kind, "agent": unit.id, **fields})

    def ring(self, task: str) -> None:
        call = self.waiting[task] = self.scenario.calls[task]
        added = {"id": task, "location": location(call.place), "priority": call.priority}
        self.events.append({"type": "task.add", "task": added})

    def drive(self, unit: Unit) -> None:
        if unit.heading_for is None:
            return
        left, reach = math.dist(unit.place, unit.heading_for), self.scenario.speed * TICK_SECONDS
        if left > reach:
            (x, y), (to_x, to_y), share = unit.place, unit.heading_for, reach / left
            unit.place = x + share * (to_x - x), y + share * (to_y - y)
        else:
            unit.place = unit.heading_for
        if left > 0:
            self.metres += min(left, reach)
            self.report(unit, "agent.position", location=location(unit.place))
        if left <= reach and unit.task in self.waiting:
            arrival = self.now + left / self.scenario.speed
            self.waits[unit.task] = arrival - self.waiting.pop(unit.task).time
            unit.free_at = arrival + self.scenario.services[unit.task]
            self.report(unit, "task.start", task=unit.task)

    def figures(self) -> dict[str, float]:
        calls, highest = self.scenario.calls, self.scenario.urgent
        urgent = sorted(self.waits[task] for task in calls if calls[task].priority == highest)
        return {
            "mean wait, s": statistics.fmean(self.waits.values()),
            "urgent mean wait, s": statistics.fmean(urgent),
            "urgent 90th percentile, s": urgent[math.ceil(len(urgent) * 9 / 10) - 1],
            "driven, km": self.metres / 1000,
        }


def nearest_free_unit(streets: Streets) -> None:
    free = [unit for unit in streets.units if unit.task is None]
    taken = {unit.task for unit in streets.units}
    # The sort is stable, so equals keep the order in which they rang.
    for task, call in sorted(streets.waiting.items(), key=lambda entry: -entry[1].priority):
        if free and task not in taken:
            distances = [math.dist(unit.place, call.place) for unit in free]
            unit = free.pop(distances.index(min(distances)))
            unit.task, unit.heading_for = task, call.place
    for unit in free:
        unit.heading_for = unit.home


def settings(scenario: Scenario, args: argparse.Namespace) -> Json:
    chosen: Json = {name: seconds / args.pace for name, seconds in TIMED_SETTINGS.items()}
    chosen["silence_after"] = max(chosen["silence_after"], LEAST_SILENCE)
    if not args.no_standby:
        cells = scenario.demand.items()
        chosen["standby"] = {
            "posts": [location(post) for post in scenario.posts],
            "demand": [{"location": location(cell), "weight": calls} for cell, calls in cells],
        }
        if args.drive_price is not None:
            chosen["standby"]["drive_price"] = args.drive_price
    return chosen | {"objective": "response"}


class Radio(Dispatcher):
    """Tells the daemon what happens in the streets, and sends each unit to its first stop."""

    def __init__(self, site: Site, scenario: Scenario, pace: float, settings: Json) -> None:
        self.stops: dict[str, list[Json]] = {}
        super().__init__(site.mqtt_port, "calls")
        site.cleanup.callback(self.client.loop_stop)
        site.cleanup.callback(self.client.disconnect)
        self.daemon, self.pace = site.daemon, pace
        self.load([{"type": "fleet.configure", "settings": settings}])
        agents = [
            {"id": unit.id, "location": location(unit.home), "speed": scenario.speed * pace}
            for unit in Streets(scenario).units
        ]
        self.load([{"type": "agent.add", "agent": agent} for agent in agents])
        self.began = self.next_roll_call = time.monotonic()
        self.longest_lag = 0.0

    def hear(self, client: Client, data: object, message: MQTTMessage) -> None:
        if not message.topic.endswith("/route"):
            super().hear(client, data, message)
        elif message.payload:
            route = json.loads(message.payload)
            self.stops[route["agent"]] = route["stops"]

    def dispatch(self, streets: Streets) -> None:
        self.tell(streets)
        left = self.began + (streets.now + TICK_SECONDS) / self.pace - time.monotonic()
        self.longest_lag = max(self.longest_lag, -left)
        # Even while lost time is made up, the daemon gets a moment to answer.
        time.sleep(max(left, TICK_SECONDS / self.pace / 2))
        if self.rejections:
            raise RuntimeError(self.rejections[0].decode())
        if self.daemon.poll() is not None:
            raise RuntimeError(f"the daemon ended with status {self.daemon.returncode}")
        for unit in streets.units:
            if unit.free_at is None:
                self.steer(unit, streets)

    def tell(self, streets: Streets) -> None:
        for event in streets.events:
            if event["type"] == "task.add":
                event["task"]["service"] = streets.scenario.mean_service / self.pace
        # A unit that stands still is not out of contact.
        if time.monotonic() >= self.next_roll_call:
            self.next_roll_call = time.monotonic() + LEAST_SILENCE / 4
            for unit in streets.units:
                streets.report(unit, "agent.position", location=location(unit.place))
        if streets.events:
            self.send(streets.events)

    def steer(self, unit: Unit, streets: Streets) -> None:
        unit.task = unit.heading_for = None
        if stops := self.stops.get(unit.id):
            task, place = stops[0].get("task"), stops[0]["location"]
            # A route that is about to be replaced may still name a call that has been reached.
            if task is None or task in streets.waiting:
                unit.task, unit.heading_for = task, (place["x"], place["y"])


def with_daemon(scenario: Scenario, args: argparse.Namespace) -> dict[str, float]:
    with running_site(args.bin) as site:
        radio = Radio(site, scenario, args.pace, settings(scenario, args))
        figures = Streets(scenario).play(radio.dispatch)
    if (lag := radio.longest_lag * args.pace) > 3 * TICK_SECONDS:
        print(f"the units fell up to {lag:.0f} s behind the daemon's clock; try a lower --pace")
    return figures


def meets_targets(baseline: dict[str, float], rallyd: dict[str, float]) -> bool:
    print(f"{'':25} {'baseline':>9} {'rallyd':>9} {'ratio':>6}")
    for name, theirs in baseline.items():
        ratio = f"{rallyd[name] / theirs:.2f}" if theirs else "-"
        print(f"{name:25} {theirs:9.0f} {rallyd[name]:9.0f} {ratio:>6}")
    bounds = {name: most * baseline[name] for name, most in TARGETS.items()}
    for name, bound in bounds.items():
        verdict = "within" if rallyd[name] <= bound else "BEYOND"
        print(f"{name}: {rallyd[name]:.0f}, {verdict} {bound:.0f} ({TARGETS[name]} of baseline)")
    return all(rallyd[name] <= bound for name, bound in bounds.items())


def between(least: float, most: float, *, whole: bool = False) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if least <= (value := int(text) if whole else float(text)) <= most:
                return value
        except ValueError:
            pass
        kind = "a whole number" if whole else "a number"
        raise argparse.ArgumentTypeError(f"{text!r} is not {kind} from {least:g} to {most:g}")

    return parse


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} has no '='")
    return name.strip(), value.strip()


def arguments() -> argparse.Namespace:
    priority = between(0, 100, whole=True)

    def priorities(text: str) -> dict[str, float]:
        return {theirs: priority(ours) for theirs, ours in map(pair, text.split(","))}

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("log", type=Path)
    add("--posts", type=Path, help="CSV with lat and lon; default: two a unit, from the demand")
    add(
        "--where",
        type=pair,
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="keeps only such rows; values for the same column are alternatives",
    )
    add("--priorities", type=priorities, default={}, help="the log's as rallyd's: 1=90,2=30")
    add("--default-priority", type=priority, default=0, help="of all other calls; default: 0")
    add(
        "--within-km",
        type=between(0.1, 40_000),
        default=100,
        help="drops calls and posts further from the median place; default: 100",
    )
    add("--units", type=between(1, 10_000, whole=True), default=20, help="default: 20")
    add("--speed", type=between(1, 1000), default=50, help="km/h; default: 50")
    add("--days", type=between(0.01, 366), default=2, help="default: 2")
    add("--seed", type=int, default=0, help="picks the days and the times on scene")
    add("--pace", type=between(1, 100_000), default=1000, help="times real speed; default: 1000")
    standby = parser.add_mutually_exclusive_group()
    standby.add_argument("--no-standby", action="store_true", help="idle units stay where they are")
    standby.add_argument(
        "--drive-price", type=between(0, 1e15), help="higher means less driving between posts"
    )
    add("--bin", type=Path, default=Path("target/release/rallyd"))
    args = parser.parse_args()
    if not (args.bin.is_file() and os.access(args.bin, os.X_OK)):
        parser.error(f"{args.bin} is not a program; build it, or name another with --bin")
    return args


def main() -> int:
    args = arguments()
    where = [(column.lower(), value) for column, value in args.where]
    try:
        log = Log(args.log, where, args.priorities, args.default_priority, args.within_km)
        scenario = Scenario(log, args)
    except BadInput as error:
        print(error, file=sys.stderr)
        return 2
    if log.dropped:
        print(f"calls dropped beyond {args.within_km:g} km of the median place: {log.dropped}")
    print(f"{scenario}\nthis takes about {scenario.seconds / args.pace:.0f} s", flush=True)
    try:
        baseline = Streets(scenario).play(nearest_free_unit)
        met = meets_targets(baseline, with_daemon(scenario, args))
    except (OSError, RuntimeError) as error:
        print(f"FAILED: {error}", file=sys.stderr)
        return 1
    print("targets met" if met else "TARGETS NOT MET")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
