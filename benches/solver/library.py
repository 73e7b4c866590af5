"""Finds and reads public instances anywhere under one folder."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Place = tuple[float, float]


class MissingInstanceError(Exception):
    """The folder lacks a file."""


@dataclass
class Library:
    folder: Path

    def find(self, name: str) -> Path:
        for path in sorted(self.folder.rglob(name)):
            return path
        raise MissingInstanceError(f"no {name} under {self.folder}")

    def places(self, name: str) -> list[Place]:
        """The `number x y` lines of a TSPLIB or min-max file."""
        places = []
        for line in self.find(name).read_text().splitlines():
            match line.split():
                case [number, x, y] if number.isdecimal():
                    places.append((float(x), float(y)))
        return places

    def vrp(self, name: str) -> tuple[dict[str, Any], dict[str, Any]]:
        """A VRPLIB instance and its best known solution."""
        from vrplib import read_instance, read_solution

        instance = read_instance(self.find(f"{name}.vrp"), compute_edge_weights=False)
        return instance, read_solution(self.find(f"{name}.sol"))

    def best(self, **columns: str) -> float | None:
        """The `best` of the row with these columns in any best.csv."""
        for path in sorted(self.folder.rglob("best.csv")):
            for row in csv.DictReader(path.read_text().splitlines()):
                if columns.items() <= row.items():
                    return float(row["best"])
        return None
