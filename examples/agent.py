"""An agent that works through its route: agent.py FLEET AGENT [HOST [PORT]]. Needs paho-mqtt 2."""

import json
import queue
import sys
import time
import uuid
from typing import Any

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

fleet, agent, host, port = sys.argv[1:] + ["127.0.0.1", "1883"][len(sys.argv) - 3 :]
topic = f"rallyd/{fleet}/agents/{agent}"
inbox: queue.Queue[dict[str, Any]] = queue.Queue()  # routes and receipts, as they arrive
stops: list[dict[str, Any]] = []


def hear(seconds: float) -> dict[str, Any]:
    """Waits for one message, and keeps the stops of the newest route."""
    try:
        message = inbox.get(timeout=seconds)
    except queue.Empty:
        return {}
    stops[:] = message.get("stops", stops)
    return message


def report(kind: str, **fields: object) -> None:
    """Repeats an event until it has a receipt: only then is it on disk."""
    event = {"type": kind, "event_id": uuid.uuid4().hex, **fields}
    reply: dict[str, Any] = {}
    while reply.get("event_id") != event["event_id"]:
        if not reply:
            client.publish(f"{topic}/events", json.dumps(event), qos=1)
        reply = hear(5)
    print(kind, fields, reply["status"], reply.get("error") or "", flush=True)


def on_connect(*_: object) -> None:
    client.subscribe([(f"{topic}/route", 1), (f"{topic}/receipts", 1)])
    client.publish(f"{topic}/events", '{"type": "agent.online"}', qos=1)


client = mqtt.Client(CallbackAPIVersion.VERSION2)
client.will_set(f"{topic}/events", '{"type": "agent.offline"}', qos=1)
client.on_connect = on_connect
client.on_message = lambda _, __, message: inbox.put(json.loads(message.payload or '{"stops": []}'))
client.connect_async(host, int(port))
client.loop_start()

while True:
    hear(1)
    if stops and stops[0]["action"] != "standby" and inbox.empty():
        stop = stops[0]
        # A real agent goes to stop["location"] here, sending "agent.position", and does the work.
        time.sleep(0.5)
        report("stop.done", stop=stop["id"])
