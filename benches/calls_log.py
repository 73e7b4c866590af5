"""Reads a log of calls and a list of posts, and lays them on a local plane in metres."""

from __future__ import annotations

import csv
import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

Point = tuple[float, float]

METRES_PER_DEGREE = 111_195
LATEST_UNIX_SECONDS = 10**11
LONGEST_SERVICE_SECONDS = 7 * 86_400


class BadInput(Exception):
    """Its text is all that the user needs to see."""


@dataclass(frozen=True)
class Call:
    time: float
    place: Point
    priority: int
    service: float | None


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    cells: dict[str, str]

    def refusal(self, column: str, wanted: str) -> BadInput:
        where = f"{self.path}, line {self.line}, column {column}"
        return BadInput(f"{where}: {self.cells[column][:40]!r} is not {wanted}")

    def number(self, column: str, least: float, most: float, wanted: str) -> float:
        try:
            value = float(self.cells[column])
        except ValueError:
            raise self.refusal(column, wanted) from None
        if not least <= value <= most:
            raise self.refusal(column, wanted)
        return value

    def angles(self) -> Point:
        lat = self.number("lat", -90, 90, "a latitude from -90 to 90")
        return lat, self.number("lon", -180, 180, "a longitude from -180 to 180")

    def time(self) -> float:
        text = self.cells["time"]
        # Some runs of digits would also pass for a date without its hyphens.
        if not text.replace(".", "").isdecimal():
            try:
                moment = datetime.fromisoformat(text)
                return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
            except ValueError:
                pass
        return self.number("time", 0, LATEST_UNIX_SECONDS, "a time in ISO 8601 or Unix seconds")

    def priority(self, meanings: Mapping[str, int], default: int) -> int:
        text = self.cells.get("priority", "")
        if meanings or not text:
            return meanings.get(text, default)
        wanted = "a whole number from 0 to 100; --priorities translates other values"
        value = self.number("priority", 0, 100, wanted)
        if not value.is_integer():
            raise self.refusal("priority", wanted)
        return int(value)

    def service(self) -> float | None:
        if not self.cells.get("service"):
            return None
        return self.number("service", 0, LONGEST_SERVICE_SECONDS, "seconds, up to a week")


def rows(path: Path, required: Sequence[str]) -> Iterator[Row]:
    line = 0
    try:
        # An address in another encoding does no harm, since it is never read.
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            reader = csv.reader(file, strict=True)
            header = [name.strip().lower() for name in next(reader, [])]
            for column in required:
                if header.count(column) != 1:
                    fault = "repeated in" if column in header else "missing from"
                    found = ",".join(header)[:200]
                    raise BadInput(f"{path}, line 1, column {column}: {fault} the header {found!r}")
            line = reader.line_num
            for cells in reader:
                texts = [cell.strip() for cell in cells]
                if any(texts[len(header) :]):
                    where = f"{path}, line {line + 1}, column {len(header) + 1}"
                    raise BadInput(f"{where}: the row has more cells than the header")
                if any(texts):
                    texts += [""] * (len(header) - len(texts))
                    yield Row(path, line + 1, dict(zip(header, texts, strict=False)))
                line = reader.line_num
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    except csv.Error as error:
        raise BadInput(f"{path}, line {line + 1}: this is not CSV ({error})") from None


def median_longitude(lons: list[float]) -> float:
    # Near the 180th meridian, the circle is cut at Greenwich, so that neighbours sort together.
    if statistics.median_low(map(abs, lons)) > 90:
        return statistics.median_low(lon % 360 for lon in lons)
    return statistics.median_low(lons)


class Log:
    """The calls in order of time, on a plane whose origin is their median place."""

    def __init__(
        self,
        path: Path,
        where: Sequence[tuple[str, str]],
        priorities: Mapping[str, int],
        default_priority: int,
        within_km: float,
    ) -> None:
        self.path, self.within_km = path, within_km
        wanted = {column: {text for name, text in where if name == column} for column, _ in where}
        required = ["time", "lat", "lon", *wanted, *(["priority"] if priorities else [])]
        entries = [
            (row.time(), row.angles(), row.priority(priorities, default_priority), row.service())
            for row in rows(path, required)
            if all(row.cells[column] in texts for column, texts in wanted.items())
        ]
        if not entries:
            raise BadInput(f"{path}: {'no row passes --where' if where else 'it has no calls'}")
        self.lat = statistics.median_low(angles[0] for _, angles, _, _ in entries)
        self.lon = median_longitude([angles[1] for _, angles, _, _ in entries])
        calls = (
            Call(time, self.project(angles), priority, service)
            for time, angles, priority, service in entries
        )
        near = (call for call in calls if self.is_near(call.place))
        self.calls = sorted(near, key=lambda call: call.time)
        self.dropped = len(entries) - len(self.calls)
        if not self.calls:
            raise BadInput(f"{path}: no call is within {within_km:g} km of the median place")

    def project(self, angles: Point) -> Point:
        lat, lon = angles
        east = ((lon - self.lon + 180) % 360 - 180) * math.cos(math.radians(self.lat))
        return round(east * METRES_PER_DEGREE), round((lat - self.lat) * METRES_PER_DEGREE)

    def is_near(self, place: Point) -> bool:
        return math.hypot(*place) <= self.within_km * 1000

    def posts(self, path: Path) -> list[Point]:
        places = dict.fromkeys(self.project(row.angles()) for row in rows(path, ["lat", "lon"]))
        if near := [place for place in places if self.is_near(place)]:
            return near
        raise BadInput(f"{path}: no post is within {self.within_km:g} km of the calls' median")
