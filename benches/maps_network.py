"""Makes up a country's roads, and writes them as an `.osm.pbf`.

The country is a square of towns. Each town is an uneven grid with a quarter of its streets missing,
some one-way streets, and a few forbidden turns. Only main roads lead from one town to the next.
"""

from __future__ import annotations

import itertools
import math
import random
import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

TOWN = 20
"""Junctions along a town's side."""
MAIN_EVERY = 10
BLOCK = 12_000
"""Ten-millionths of a degree, as are all positions here."""
SOUTH_WEST = (100_000_000, 200_000_000)
ELEMENTS_IN_BLOCK = 8000

Position = tuple[int, int]
Tags = dict[str, str]


def varint(value: int) -> bytes:
    out = bytearray()
    while value > 0x7F:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    out.append(value)
    return bytes(out)


def number(field: int, value: int) -> bytes:
    return varint(field << 3) + varint(value)


def nested(field: int, content: bytes) -> bytes:
    return varint(field << 3 | 2) + varint(len(content)) + content


def packed(field: int, values: Iterable[int]) -> bytes:
    return nested(field, b"".join(map(varint, values)))


def deltas(values: Iterable[int]) -> Iterator[int]:
    steps = (b - a for a, b in itertools.pairwise(itertools.chain([0], values)))
    return (step << 1 ^ step >> 63 for step in steps)


def framed(kind: bytes, content: bytes) -> bytes:
    blob = number(2, len(content)) + nested(3, zlib.compress(content))
    header = nested(1, kind) + number(3, len(blob))
    return struct.pack(">I", len(header)) + header + blob


class Strings(dict[str, int]):
    """One block's table of strings."""

    def __missing__(self, text: str) -> int:
        return self.setdefault(text, len(self) + 1)

    def tags(self, tags: Tags) -> bytes:
        keys, values = ([self[text] for text in part] for part in (tags, tags.values()))
        return packed(2, keys) + packed(3, values)

    def block(self, group: bytes) -> bytes:
        table = b"".join(nested(1, text.encode()) for text in ["", *self])
        return framed(b"OSMData", nested(1, table) + nested(2, group))


class Country:
    """An element's id is its place in its list, from 1. With `grid`, no street is missing."""

    def __init__(self, junctions: int, *, grid: bool = False) -> None:
        self.side, self.grid = math.isqrt(junctions - 1) + 1, grid
        self.rng = random.Random(1)
        crossings = itertools.product(range(self.side), repeat=2)
        self.nodes = [self.near(row * BLOCK, column * BLOCK) for row, column in crossings]
        self.nodes = [(lat + SOUTH_WEST[0], lon + SOUTH_WEST[1]) for lat, lon in self.nodes]
        self.ways: list[tuple[list[int], Tags]] = []
        self.restrictions: list[tuple[int, int, int]] = []
        for line in range(self.side):
            self.lay(line, range(1 + line * self.side, 1 + (line + 1) * self.side), "Street")
            self.lay(line, range(1 + line, 1 + self.side**2, self.side), "Avenue")
        self.forbid_turns()

    def near(self, lat: int, lon: int) -> Position:
        spread, draw = BLOCK / 2, self.rng.random
        return lat + int((draw() - 0.5) * spread), lon + int((draw() - 0.5) * spread)

    def lay(self, line: int, junctions: range, kind: str) -> None:
        is_main = line % MAIN_EVERY == MAIN_EVERY // 2
        highway = "residential" if not is_main else "primary" if line % 50 == 5 else "tertiary"
        nodes = [junctions[0]]
        for step, (tail, head) in enumerate(itertools.pairwise(junctions), 1):
            is_missing = step % TOWN == 0 or self.rng.random() < 0.25
            is_laid = is_main or self.grid or not is_missing
            if is_laid:
                a, b = self.nodes[tail - 1], self.nodes[head - 1]
                self.nodes.append(self.near((a[0] + b[0]) // 2, (a[1] + b[1]) // 2))
                nodes += [len(self.nodes), head]
            if not is_laid or step % 5 == 0 or head == junctions[-1]:
                tags = {"highway": highway, "name": f"{kind} {line}-{step // TOWN}"}
                if not is_main and self.rng.random() < 0.1:
                    tags["oneway"] = self.rng.choice(["yes", "-1"])
                if len(nodes) > 1:
                    self.ways.append((nodes, tags))
                nodes = [head]

    def forbid_turns(self) -> None:
        starting = {nodes[0]: way for way, (nodes, _) in enumerate(self.ways, 1)}
        for way, (nodes, _) in enumerate(self.ways, 1):
            if nodes[-1] in starting and self.rng.random() < 0.01:
                self.restrictions.append((way, nodes[-1], starting[nodes[-1]]))

    def blocks(self) -> Iterator[bytes]:
        yield framed(b"OSMHeader", nested(4, b"OsmSchema-V0.6") + nested(4, b"DenseNodes"))
        for ids in in_blocks(len(self.nodes)):
            lats, lons = zip(*(self.nodes[it - 1] for it in ids), strict=True)
            dense = packed(1, deltas(ids)) + packed(8, deltas(lats)) + packed(9, deltas(lons))
            yield Strings().block(nested(2, dense))
        for ids in in_blocks(len(self.ways)):
            strings, group = Strings(), bytearray()
            for way in ids:
                nodes, tags = self.ways[way - 1]
                group += nested(3, number(1, way) + strings.tags(tags) + packed(8, deltas(nodes)))
            yield strings.block(bytes(group))
        for ids in in_blocks(len(self.restrictions)):
            strings, group = Strings(), bytearray()
            rule = strings.tags({"type": "restriction", "restriction": "no_left_turn"})
            rule += packed(8, [strings[role] for role in ("from", "via", "to")])
            for relation in ids:
                members = packed(9, deltas(self.restrictions[relation - 1])) + packed(10, [1, 0, 1])
                group += nested(4, number(1, relation) + rule + members)
            yield strings.block(bytes(group))


def in_blocks(count: int) -> Iterator[range]:
    for first in range(1, count + 1, ELEMENTS_IN_BLOCK):
        yield range(first, min(first + ELEMENTS_IN_BLOCK, count + 1))


def write_country(path: Path, junctions: int, *, grid: bool) -> None:
    path.write_bytes(b"".join(Country(junctions, grid=grid).blocks()))
