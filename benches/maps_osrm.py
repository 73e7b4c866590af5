"""A real OSRM on loopback, which `scripts/test` installs, to measure a map beside."""

from __future__ import annotations

import json
import shutil
import socket
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from live_site import HOST, Json, unused_port, wait_until

INSTALLED = Path(__file__).resolve().parent.parent / "target/osrm/osrm"


def prepare(extract: Path, folder: Path) -> float:
    """The seconds that its three steps take."""
    shutil.copy(extract, folder / "map.osm.pbf")
    profile = str(INSTALLED / "share/profiles/car.lua")
    began = time.perf_counter()
    for step, *args in [
        ["extract", "--profile", profile, "map.osm.pbf"],
        ["partition", "map.osrm"],
        ["customize", "map.osrm"],
    ]:
        program = INSTALLED / f"bin/osrm-{step}"
        subprocess.run([program, *args], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


class Osrm:
    def __init__(self, port: int) -> None:
        self.port, self.url = port, f"http://{HOST}:{port}"

    def is_listening(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0

    def fetch(self, service: str, places: list[Json], query: str) -> bytes:
        path = ";".join(f"{place['lon']:.6f},{place['lat']:.6f}" for place in places)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"{self.url}/{service}/v1/driving/{path}?{query}") as answer:
            return bytes(answer.read())

    def drive(self, places: list[Json]) -> Json:
        query = "continue_straight=false&overview=full&geometries=geojson"
        return dict(json.loads(self.fetch("route", places, query))["routes"][0])


@contextmanager
def running_osrm(extract: Path) -> Iterator[Osrm]:
    with TemporaryDirectory() as folder:
        prepare(extract, Path(folder))
        osrm = Osrm(unused_port())
        flags = f"-a MLD -i {HOST} -p {osrm.port} --max-table-size 1000 map.osrm".split()
        command = [str(INSTALLED / "bin/osrm-routed"), *flags]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as server:
            try:
                wait_until("OSRM listens", osrm.is_listening)
                yield osrm
            finally:
                server.kill()
