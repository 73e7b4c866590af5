"""A daemon on a Mosquitto of its own, on loopback, and a dispatcher's view of one fleet."""

from __future__ import annotations

import json
import os
import random
import shutil
import socket
import statistics
import subprocess
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

Json = dict[str, Any]

HOST = "127.0.0.1"
PATIENCE_SECONDS = 600
MOSQUITTO_CONF = Path(__file__).parent.parent / "config" / "mosquitto.conf"


def wait_until(what: str, holds: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not holds():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited in vain until {what}")
        time.sleep(0.01)


def unused_port() -> int:
    with socket.create_server((HOST, 0)) as server:
        return int(server.getsockname()[1])


def connected_client(port: int) -> Client:
    client = Client(CallbackAPIVersion.VERSION2)
    client.max_inflight_messages_set(0)
    client.connect(HOST, port)
    stream = client.socket()
    assert isinstance(stream, socket.socket)
    stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    client.loop_start()
    return client


class Site:
    def __init__(self, binary: Path, folder: Path, cleanup: ExitStack, *flags: str) -> None:
        self.binary, self.folder, self.cleanup = binary.resolve(), folder, cleanup
        self.flags = flags
        self.mqtt_port, self.http_port = unused_port(), unused_port()
        conf = MOSQUITTO_CONF.read_text().replace("listener 1883", f"listener {self.mqtt_port}")
        (folder / "mosquitto.conf").write_text(conf)
        self.launch(shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-c", "mosquitto.conf")
        self.daemon = self.start_daemon()

    def launch(self, *command: str) -> subprocess.Popen[bytes]:
        with (self.folder / "log").open("ab") as log:
            child = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)
        self.cleanup.enter_context(child)
        self.cleanup.callback(child.kill)
        return child

    def start_daemon(self) -> subprocess.Popen[bytes]:
        broker, http = f"mqtt://{HOST}:{self.mqtt_port}", f"{HOST}:{self.http_port}"
        daemon = self.launch(
            str(self.binary), "run", "--broker", broker, "--http", http, *self.flags
        )

        def is_ready() -> bool:
            if daemon.poll() is not None:
                raise RuntimeError((self.folder / "log").read_text()[-2000:])
            try:
                self.get("/healthz").close()
            except OSError:
                return False
            return True

        wait_until("the daemon is ready", is_ready)
        return daemon

    def restart_seconds(self) -> float:
        """From `kill -9` until it is ready, which is after the broker has every route again."""
        self.daemon.kill()
        self.daemon.wait()
        began = time.perf_counter()
        self.daemon = self.start_daemon()
        return time.perf_counter() - began

    def get(self, path: str) -> Any:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return direct.open(f"http://{HOST}:{self.http_port}{path}")

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.daemon.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024

    def cpu_share(self, seconds: float) -> float:
        """The share of one core that the daemon uses over the coming seconds."""

        def used() -> float:
            fields = Path(f"/proc/{self.daemon.pid}/stat").read_text().split()
            return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

        before = used()
        time.sleep(seconds)
        return (used() - before) / seconds


@contextmanager
def running_site(binary: Path, *flags: str) -> Iterator[Site]:
    with TemporaryDirectory() as folder, ExitStack() as cleanup:
        yield Site(binary, Path(folder), cleanup, *flags)


class Dispatcher:
    """Sends to one fleet. Routes are only searched as bytes, so that no parsing is timed."""

    def __init__(self, port: int, fleet: str, *, hears_routes: bool = True) -> None:
        self.topic = f"rallyd/{fleet}/events"
        self.sent = self.answered = 0
        self.rejections: list[bytes] = []
        self.awaited = b""
        self.routed = threading.Event()
        self.client = connected_client(port)
        self.client.on_message = self.hear
        subscribed = threading.Event()
        self.client.on_subscribe = lambda *_: subscribed.set()
        routes = [(f"rallyd/{fleet}/agents/+/route", 1)] if hears_routes else []
        self.client.subscribe([(f"rallyd/{fleet}/receipts", 1), *routes])
        wait_until("the dispatcher is subscribed", subscribed.is_set)

    def hear(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        if message.topic.endswith("/receipts"):
            if b'"rejected"' in message.payload:
                self.rejections.append(bytes(message.payload))
            self.answered += 1
        elif self.awaited and self.awaited in message.payload:
            self.routed.set()

    def send(self, events: list[Json]) -> None:
        self.sent += len(events)
        self.client.publish(self.topic, json.dumps(events), qos=1)

    def load(self, events: list[Json]) -> None:
        for start in range(0, len(events), 2000):
            self.send(events[start : start + 2000])
        wait_until("every event has a receipt", lambda: self.answered >= self.sent)
        if self.rejections:
            raise RuntimeError(self.rejections[0].decode())

    def latency(self, additions: list[Json]) -> Json:
        """From sending each `task.add` until a route holds its task."""
        millis = []
        for addition in additions:
            self.routed.clear()
            self.awaited = json.dumps(addition["task"]["id"]).encode()
            began = time.perf_counter()
            self.send([addition])
            if not self.routed.wait(30):
                raise TimeoutError(f"no route took {addition}")
            millis.append((time.perf_counter() - began) * 1000)
            # Uneven, so that the probes do not fall in step with anything in the daemon.
            time.sleep(random.uniform(0.01, 0.04))
        percentiles = statistics.quantiles(millis, n=100, method="inclusive")
        return {"median_ms": percentiles[49], "p99_ms": percentiles[98]}
