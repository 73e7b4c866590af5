//! The OpenAPI description. Its schemas come from the types that the routes read and write.

use axum::Json;
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, SchemaGenerator};
use serde_json::{Map, Value, json};

use super::Health;
use super::api::Session;
use super::hand_over::{CrewAccess, IssuedToken};
use super::import::{Compared, Imported};
use super::refusal::Refusal;
use super::update::Update;
use crate::fleet::{AlertList, Event, Explanation, NextStops, PublishedRoute, Receipt};
use crate::map::{Found, Tile};
use crate::metrics::FleetStatus;
use crate::model::Plan;
use crate::store::{Closed, Feed};

pub async fn serve() -> Json<Value> {
    Json(description())
}

fn description() -> Value {
    let settings = SchemaSettings::draft2020_12();
    let settings =
        settings.with(|settings| settings.definitions_path = "/components/schemas".into());
    let mut schemas = Schemas(settings.into_generator());
    let mut paths = paths(&mut schemas);
    if let (Some(paths), Value::Object(more)) = (paths.as_object_mut(), crew_paths(&mut schemas)) {
        paths.extend(more);
    }
    let refusal = schemas.json::<Refusal>("The request was not carried out");
    for (path, item) in paths.as_object_mut().into_iter().flatten() {
        for operation in item.as_object_mut().into_iter().flat_map(|item| item.values_mut()) {
            operation["responses"]["default"] = refusal.clone();
        }
        let names = path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
        let parameter = |name| json!({"name": name, "in": "path", "required": true, "schema": {"type": "string"}});
        item["parameters"] = names.map(parameter).collect();
    }
    json!({
        "openapi": "3.1.0",
        "info": {"title": "rallyd", "version": env!("CARGO_PKG_VERSION")},
        "security": [{"token": []}, {}],
        "paths": paths,
        "components": {
            "schemas": schemas.0.take_definitions(true),
            "securitySchemes": {"token": {
                "type": "http",
                "scheme": "bearer",
                "description": "Needed on HTTPS, and wherever the configuration has any token",
            }},
        },
    })
}

fn paths(schemas: &mut Schemas) -> Value {
    let stream = json!({"200": {
        "description": "Server-sent events: one `snapshot`, then `change` at least every 2 s",
        "content": {"text/event-stream": {"x-data": schemas.of::<Update>()}},
    }});
    let events = json!({"required": true, "content": {"application/json": {
        "schema": {"oneOf": [schemas.of::<Event>(), schemas.of::<Vec<Event>>()]},
    }}});
    let receipts = json!({
        "200": schemas.json::<Vec<Receipt>>("All are on disk, and none was rejected"),
        "422": schemas.json::<Vec<Receipt>>("Some were rejected; the others are on disk"),
    });
    let mut plan = schemas.json::<Plan>("The plan");
    plan["content"]["application/geo+json"] = json!({"schema": {"type": "object"}});
    for media_type in ["application/gpx+xml", "text/csv", "image/svg+xml"] {
        plan["content"][media_type] = json!({});
    }
    let text = json!({"type": "string"});
    let reading = json!({
        "name": "options",
        "in": "query",
        "description": "How to read it, as with the flags of `rallyd send`",
        "schema": {"type": "object", "additionalProperties": text},
    });
    let file = json!({"required": true, "content": {"application/octet-stream": {}}});
    let query =
        |name, about| json!({"name": name, "in": "query", "description": about, "schema": text});
    json!({
        "/healthz": {"get": {
            "operationId": "health",
            "summary": "Whether the daemon is ready",
            "security": [],
            "responses": {"200": schemas.json::<Health>("Ready"), "503": schemas.json::<Health>("Not ready")},
        }},
        "/metrics": {"get": {
            "operationId": "metrics",
            "summary": "Metrics for Prometheus",
            "responses": {"200": {"description": "Prometheus text", "content": {"text/plain": {}}}},
        }},
        "/v1/openapi.json": {"get": {
            "operationId": "openapi",
            "summary": "This description",
            "security": [],
            "responses": {"200": schemas.json::<Map<String, Value>>("OpenAPI 3.1")},
        }},
        "/v1/session": {"get": {
            "operationId": "session",
            "summary": "What the caller's token may do",
            "responses": {"200": schemas.json::<Session>("Its role and reach")},
        }},
        "/v1/places": {"get": {
            "operationId": "findPlaces",
            "summary": "Search the map's streets, addresses and named places",
            "parameters": [{"name": "q", "in": "query", "required": true, "schema": text}],
            "responses": {"200": schemas.json::<Vec<Found>>("At most 10, the best first")},
        }},
        "/v1/map/{z}/{x}/{y}": {"get": {
            "operationId": "mapTile",
            "summary": "A square of the base map, as the page draws it",
            "parameters": [{
                "name": "edition",
                "in": "query",
                "description": "With the session's `map.edition`, the answer may be cached for good",
                "schema": text,
            }],
            "responses": {"200": schemas.json::<Tile>("Its shapes and names")},
        }},
        "/v1/fleets": {"get": {
            "operationId": "fleets",
            "summary": "The fleets, with their counts and totals",
            "responses": {"200": schemas.json::<Vec<FleetStatus>>("Those that the token reaches")},
        }},
        "/v1/fleets/{fleet}/events": {"post": {
            "operationId": "sendEvents",
            "summary": "Send an event, or an array of them",
            "requestBody": events,
            "responses": receipts,
        }},
        "/v1/fleets/{fleet}/places": {"post": {
            "operationId": "importPlaces",
            "summary": "Add each place in a file as a task",
            "parameters": [query("name", "The file's name"), reading],
            "requestBody": file,
            "responses": {
                "200": schemas.json::<Imported>("No place was rejected"),
                "422": schemas.json::<Imported>("Some were rejected; the others are on disk"),
            },
        }},
        "/v1/fleets/{fleet}/imports": {"post": {
            "operationId": "importFile",
            "summary": "Add those tasks or agents of a file that the fleet lacks",
            "parameters": [
                query("name", "The file's name"),
                {"name": "of", "in": "query", "schema": {"enum": ["tasks", "agents"]}},
                query("preview", "With true, nothing is added"),
                query("add_similar", "With true, the rows that are `similar` are added too"),
                reading,
            ],
            "requestBody": file,
            "responses": {
                "200": schemas.json::<Compared>("No row was rejected"),
                "422": schemas.json::<Compared>("Some were rejected; the others are on disk"),
            },
        }},
        "/v1/fleets/{fleet}/feed": {"get": {
            "operationId": "feed",
            "summary": "What has just happened",
            "responses": {"200": schemas.json::<Feed>("At most 200 entries, the latest first")},
        }},
        "/v1/fleets/{fleet}/closed": {"get": {
            "operationId": "closedTasks",
            "summary": "The latest tasks to be done or cancelled",
            "responses": {"200": schemas.json::<Vec<Closed>>("At most 500 of each, the latest first")},
        }},
        "/v1/fleets/{fleet}/plan": {"get": {
            "operationId": "plan",
            "summary": "The whole plan",
            "parameters": [
                {"name": "format", "in": "query", "schema": {"enum": ["json", "geojson", "gpx", "csv", "svg", "plan"]}},
                query("agent", "Only this agent's route"),
                query("timezone", "The zone of a run sheet's times, such as Europe/Helsinki; else UTC"),
                query("altitude", "Metres above its home at which a mission is flown"),
                query("photo_spacing", "Metres between a mission's images along a lane"),
                query("flight", "Only this flight of a mission, counted from 1"),
            ],
            "responses": {"200": plan},
        }},
        "/v1/fleets/{fleet}/explain": {"get": {
            "operationId": "explain",
            "summary": "Why a task has its agent, or none",
            "parameters": [{"name": "task", "in": "query", "required": true, "schema": text}],
            "responses": {"200": schemas.json::<Explanation>("The reason, and each agent's bid")},
        }},
        "/v1/fleets/{fleet}/alerts": {"get": {
            "operationId": "alerts",
            "summary": "What a dispatcher should look at",
            "responses": {"200": schemas.json::<AlertList>("The open alerts")},
        }},
        "/v1/fleets/{fleet}/report": {"get": {
            "operationId": "report",
            "summary": "What a campaign or a survey has covered, for its client",
            "parameters": [
                {"name": "format", "in": "query", "schema": {"enum": ["html", "csv", "geojson"]}},
                query("timezone", "The client's zone, such as Europe/Helsinki; else UTC"),
                query("title", "The heading of the page"),
                query("from", "The first day or moment to count, such as 2026-03-01T09:00"),
                query("to", "The last day to count, or the moment at which to stop"),
            ],
            "responses": {"200": {
                "description": "A file to save",
                "content": {"text/html": {}, "text/csv": {}, "application/geo+json": {}},
            }},
        }},
        "/v1/fleets/{fleet}/stream": {"get": {
            "operationId": "streamFleet",
            "summary": "Follow a fleet's tasks, agents and routes",
            "responses": stream,
        }},
        "/v1/fleets/{fleet}/agents/{agent}/events": {"post": {
            "operationId": "sendReports",
            "summary": "Send an agent's own events",
            "requestBody": events,
            "responses": receipts,
        }},
        "/v1/fleets/{fleet}/agents/{agent}/route": {"get": {
            "operationId": "route",
            "summary": "An agent's route",
            "responses": {"200": schemas.json::<PublishedRoute>("The route that it was last sent")},
        }},
        "/v1/fleets/{fleet}/agents/{agent}/next": {"get": {
            "operationId": "nextStops",
            "summary": "The first few stops of an agent's route",
            "responses": {"200": schemas.json::<NextStops>("As they were last sent")},
        }},
        "/v1/fleets/{fleet}/agents/{agent}/stream": {"get": {
            "operationId": "streamAgent",
            "summary": "Follow one agent and its route",
            "responses": stream,
        }},
    })
}

/// What it takes to hand a crew its page.
fn crew_paths(schemas: &mut Schemas) -> Value {
    let page = json!([{
        "name": "page",
        "in": "query",
        "description": "The address at which the caller has found the dispatcher's page",
        "schema": {"type": "string"},
    }]);
    json!({
        "/rallyd.crt": {"get": {
            "operationId": "authority",
            "summary": "The authority behind the certificates that the daemon makes for HTTPS",
            "security": [],
            "responses": {"200": {"description": "PEM", "content": {"application/x-x509-ca-cert": {}}}},
        }},
        "/v1/fleets/{fleet}/agents/{agent}/tokens": {
            "get": {
                "operationId": "crewTokens",
                "summary": "The tokens that an agent's crew has been handed",
                "parameters": page,
                "responses": {"200": schemas.json::<CrewAccess>("Those in force, without their secrets")},
            },
            "post": {
                "operationId": "issueCrewToken",
                "summary": "Issue a token for an agent's crew",
                "parameters": page,
                "responses": {"200": schemas.json::<IssuedToken>("Its secret, and links that carry it")},
            },
        },
        "/v1/fleets/{fleet}/agents/{agent}/tokens/{token}": {"delete": {
            "operationId": "revokeCrewToken",
            "summary": "Revoke a crew's token, and end its streams",
            "responses": {"204": {"description": "It is revoked"}},
        }},
    })
}

struct Schemas(SchemaGenerator);

impl Schemas {
    fn of<T: JsonSchema>(&mut self) -> Value {
        self.0.subschema_for::<T>().into()
    }

    fn json<T: JsonSchema>(&mut self, description: &str) -> Value {
        json!({"description": description, "content": {"application/json": {"schema": self.of::<T>()}}})
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn it_describes_every_route_and_no_other() {
        let description = super::description();
        let described = description["paths"].as_object().unwrap().keys().map(String::as_str);
        let served = crate::http::routes().map(|(path, _)| path);
        assert_eq!(described.collect::<BTreeSet<_>>(), served.into());
    }
}
