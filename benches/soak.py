"""Sends a daemon a million events through Mosquitto, and judges whether it stays the same size.

It needs Linux, mosquitto and paho-mqtt 2, and exits with 1 if anything keeps growing.
"""

from __future__ import annotations

import argparse
import itertools
import os
import random
import sys
import time
import uuid
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from live_site import Dispatcher, Json, Site, running_site, wait_until

AGENTS = 20
OPEN_TASKS = 200
SIDE_METRES = 10_000
PAYLOAD_EVENTS = 500
UNANSWERED = 2000
SAMPLES = 21
MEGABYTE = 2**20


@dataclass
class Sizes:
    """In MiB."""

    memory: float
    database: float
    log: float

    @classmethod
    def of(cls, site: Site) -> Sizes:
        database, log = (site.folder / name for name in ("rallyd.db", "rallyd.db-wal"))
        on_disk = (file.stat().st_size / MEGABYTE for file in (database, log))
        return cls(site.peak_megabytes(), *on_disk)


def events() -> Iterator[Json]:
    """Each task is added and later done or cancelled, with a position in between."""
    rng = random.Random(1)

    def place() -> Json:
        return {axis: round(rng.uniform(0, SIDE_METRES), 1) for axis in "xy"}

    for number in range(AGENTS):
        yield {"type": "agent.add", "agent": {"id": f"a{number}", "location": place(), "speed": 10}}
    waiting: deque[str] = deque()
    for number in itertools.count():
        agent = f"a{rng.randrange(AGENTS)}"
        waiting.append(f"t{number}")
        yield {"type": "task.add", "task": {"id": waiting[-1], "location": place()}}
        yield {"type": "agent.position", "agent": agent, "location": place()}
        if len(waiting) > OPEN_TASKS and rng.random() < 0.8:
            yield {"type": "task.done", "agent": agent, "task": waiting.popleft()}
        elif len(waiting) > OPEN_TASKS:
            yield {"type": "task.cancel", "task": waiting.popleft()}


def soak(site: Site, count: int, rate: float) -> list[Sizes]:
    dispatcher = Dispatcher(site.mqtt_port, "soak", hears_routes=False)
    # Random ids are the worst case for the index that recognises repeats.
    stream = (event | {"event_id": uuid.uuid4().hex} for event in events())
    began = due = time.monotonic()
    samples = []
    print(f"{'events':>9} {'seconds':>8} {'memory':>8} {'database':>9} {'log':>7}   (MiB)")
    for sample in range(1, SAMPLES + 1):
        while (left := count * sample // SAMPLES - dispatcher.sent) > 0:
            wait_until("there is room", lambda: dispatcher.sent - dispatcher.answered < UNANSWERED)
            # Lost time is not made up, since the database's size follows the highest rate.
            time.sleep(max(0, due - time.monotonic()))
            due = time.monotonic() + PAYLOAD_EVENTS / rate
            dispatcher.send(list(itertools.islice(stream, min(left, PAYLOAD_EVENTS))))
        # With nothing to send, this waits for the receipts and fails on a rejection.
        dispatcher.load([])
        samples.append(sizes := Sizes.of(site))
        print(
            f"{dispatcher.answered:9} {time.monotonic() - began:8.1f} {sizes.memory:8.1f}"
            f" {sizes.database:9.1f} {sizes.log:7.1f}",
            flush=True,
        )
    return samples


def is_flat(samples: list[Sizes]) -> bool:
    """What grew with every event would be three times as large at the end as after a third."""
    early, last = samples[SAMPLES // 3 - 1], samples[-1]
    bounds = {
        "memory": (last.memory, 1.2 * early.memory),
        "database": (last.database, 1.3 * early.database),
        "log": (max(sample.log for sample in samples), 64.0),
    }
    for name, (size, bound) in bounds.items():
        print(f"{name}: {size:.1f} MiB, {'within' if size <= bound else 'BEYOND'} {bound:.1f}")
    return all(size <= bound for size, bound in bounds.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/rallyd"))
    parser.add_argument("--events", type=int, default=1_000_000)
    parser.add_argument("--rate", type=float, default=4000, help="events a second, at most")
    parser.add_argument("--retention", default="5s", help="well under a third of the run")
    args = parser.parse_args()
    os.environ["RALLYD_RETENTION"] = args.retention
    with running_site(args.binary) as site:
        flat = is_flat(soak(site, args.events, args.rate))
    print("flat" if flat else "NOT FLAT")
    return 0 if flat else 1


if __name__ == "__main__":
    sys.exit(main())
