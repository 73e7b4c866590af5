"""Finds and reads public instances anywhere under one folder."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Place = tuple[float, float]


class MissingInstanceError(Exception):
    """The folder lacks a file."""


@dataclass
class ShipmentNode:
    number: int
    x: float
    y: float
    load: int
    opens: int
    closes: int
    service: int
    # The number of a pickup's dropoff, and 0 for any other node.
    dropoff: int

    @classmethod
    def parse(cls, words: list[str]) -> "ShipmentNode":
        number, x, y, *rest = words
        load, opens, closes, service, _pickup, dropoff = map(int, rest)
        return cls(int(number), float(x), float(y), load, opens, closes, service, dropoff)


@dataclass
class ShipmentFile:
    capacity: int
    nodes: list[ShipmentNode]
    matrix: list[list[int]] | None = None

    @property
    def depot(self) -> ShipmentNode:
        return self.nodes[0]


@dataclass
class OrienteeringFile:
    agents: int
    max_distance: float
    # Routes run from the first to the last.
    places: list[Place]
    scores: list[float]


@dataclass
class Library:
    folder: Path

    def find(self, *names: str) -> Path:
        for name in names:
            for path in sorted(self.folder.rglob(name)):
                return path
        raise MissingInstanceError(f"no {' or '.join(names)} under {self.folder}")

    def places(self, name: str) -> list[Place]:
        """The `number x y` lines of a TSPLIB or min-max file."""
        places = []
        for line in self.find(name).read_text().splitlines():
            match line.split():
                case [number, x, y] if number.isdecimal():
                    places.append((float(x), float(y)))
        return places

    def vrp(self, *names: str) -> dict[str, Any]:
        """A VRPLIB instance. It has an `edge_weight` only if the file spells out a matrix."""
        from vrplib import read_instance

        return dict(read_instance(self.find(*names), compute_edge_weights=False))

    def solution(self, name: str) -> dict[str, Any]:
        from vrplib import read_solution

        return dict(read_solution(self.find(name)))

    def shipments(self, name: str) -> ShipmentFile:
        """Li and Lim's format, or Sartori and Buriol's, which adds a header and a matrix."""
        lines = [words for it in self.find(name).read_text().splitlines() if (words := it.split())]
        if ["NODES"] not in lines:
            (_vehicles, capacity, _speed), *rows = lines
            return ShipmentFile(int(capacity), [*map(ShipmentNode.parse, rows)])
        start, middle = lines.index(["NODES"]), lines.index(["EDGES"])
        header = {words[0]: words[-1] for words in lines[:start]}
        nodes = [*map(ShipmentNode.parse, lines[start + 1 : middle])]
        matrix = [[*map(int, words)] for words in lines[middle + 1 :][: len(nodes)]]
        return ShipmentFile(int(header["CAPACITY:"]), nodes, matrix)

    def orienteering(self, name: str) -> OrienteeringFile:
        """Chao, Golden and Wasil's format: three lines of header, and then `x y score`."""
        lines = [words for it in self.find(name).read_text().splitlines() if (words := it.split())]
        _size, (_, agents), (_, reach), *rows = lines
        places = [(float(x), float(y)) for x, y, _ in rows]
        return OrienteeringFile(int(agents), float(reach), places, [float(it[2]) for it in rows])

    def record(self, **columns: str) -> dict[str, str] | None:
        """The row with these columns in any best.csv."""
        for path in sorted(self.folder.rglob("best.csv")):
            for row in csv.DictReader(path.read_text().splitlines()):
                if columns.items() <= row.items():
                    return row
        return None

    def best(self, **columns: str) -> float | None:
        record = self.record(**columns)
        return float(record["best"]) if record else None
