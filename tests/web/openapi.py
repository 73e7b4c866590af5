"""Calls every operation that the daemon describes, and holds its answers to the description."""

import json
import sys
import urllib.error
import urllib.request

import jsonschema
import openapi_spec_validator

opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def call(path, body=None, method=None):
    request = urllib.request.Request(sys.argv[1] + path, body and body.encode(), method=method)
    try:
        return opener.open(request, timeout=60)
    except urllib.error.HTTPError as refusal:
        return refusal


def validate(value, schema):
    jsonschema.validate(value, {**schema, "components": spec["components"]})


def check(operation, response, status):
    assert response.status == status, (operation["operationId"], response.read())
    described = operation["responses"].get(str(status), operation["responses"]["default"])
    media_type = response.headers.get_content_type()
    content = described["content"][media_type]
    if media_type == "text/event-stream":
        data = next(line for line in response if line.startswith(b"data: "))
        validate(json.loads(data.removeprefix(b"data: ")), content["x-data"])
    elif "schema" in content:
        validate(json.load(response), content["schema"])


here = {"lat": 1.0, "lon": 30.0}
there = {"lat": 1.002, "lon": 30.001}
away = {"lat": 1.01, "lon": 30.014}
EVENTS = {
    "sendEvents": [
        {"type": "agent.add", "agent": {"id": "a", "location": here, "end": "start"}},
        {"type": "task.add", "task": {"id": "t", "location": there}},
        {"type": "task.add", "task": {"id": 7, "location": here, "skills": ["boat"]}},
        {"type": "task.update", "event_id": "e", "task": {"id": "t", "priority": 9}},
        {"type": "task.add", "task": {"id": "hoax", "location": there}},
        {"type": "task.cancel", "task": "hoax"},
        {"type": "road.close", "closure": {"id": "c", "location": away, "radius": 20}},
    ],
    "sendReports": {"type": "agent.position", "location": here},
}
BODIES = {name: json.dumps(events) for name, events in EVENTS.items()}
BODIES["issueCrewToken"] = "{}"
BODIES["importPlaces"] = "id,lat,lon\nschool,1.006,30.013\n"
BODIES["importFile"] = "lat,lon\n1.004,30.012\n"

spec = json.load(call("/v1/openapi.json"))
openapi_spec_validator.validate(spec)
operations = [
    (path, item[method])
    for method in ("post", "get")
    for path, item in sorted(spec["paths"].items(), key=lambda entry: len(entry[0]))
    if method in item
]
TOKEN = "/v1/fleets/{fleet}/agents/{agent}/tokens/{token}"
assert {path for path, _ in operations} | {TOKEN} == set(spec["paths"])
for path, operation in operations:
    name = operation["operationId"]
    if name in EVENTS:
        validate(EVENTS[name], operation["requestBody"]["content"]["application/json"]["schema"])
    path += {"explain": "?task=t", "findPlaces": "?q=baker+12"}.get(name, "")
    filled = path.format(fleet="f", agent="a", z=14, x=9557, y=8146)
    check(operation, call(filled, BODIES.get(name)), 200)
    if "{fleet}" in path:
        check(operation, call(path.format(fleet="$f", agent="a"), BODIES.get(name)), 400)
    if name in EVENTS:
        check(operation, call(path.format(fleet="f", agent="a"), "{}"), 422)

[token] = json.load(call("/v1/fleets/f/agents/a/tokens"))["tokens"]
issued = TOKEN.format(fleet="f", agent="a", token=token["id"])
assert str(call(issued, method="DELETE").status) in spec["paths"][TOKEN]["delete"]["responses"]
check(spec["paths"][TOKEN]["delete"], call(issued, method="DELETE"), 404)
