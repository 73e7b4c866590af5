//! The routes that send events to a fleet and read its plan.

use std::collections::HashMap;
use std::sync::Arc;

use axum::Json;
use axum::body::Bytes;
use axum::extract::Query;
use axum::extract::rejection::QueryRejection;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::WithApp;
use super::access::Scope;
use super::body::Payload;
use super::config::Tiles;
use super::map::MapSummary;
use super::refusal::{Answer, Refusal, off_thread};
use crate::fleet::{AlertList, Explanation, NextStops, PublishedRoute, Receipt, Status};
use crate::formats::{self, Chart, Output, ReadOptions};
use crate::model::{Id, Task, decode};
use crate::tokens::Grant;

/// An import goes in as payloads of this many tasks, so that live events get in between them.
const TASKS_AT_ONCE: usize = 1000;

pub type Asked<T> = Result<Query<T>, QueryRejection>;

/// What the caller may do, and how the page is set up.
#[derive(Serialize, JsonSchema)]
pub struct Session {
    #[serde(flatten)]
    grant: Grant,
    #[serde(skip_serializing_if = "Option::is_none")]
    tiles: Option<Tiles>,
    #[serde(skip_serializing_if = "Option::is_none")]
    map: Option<MapSummary>,
}

pub async fn session(app: WithApp, grant: Grant) -> Json<Session> {
    let tiles = app.site.tiles.clone().filter(|_| grant.agent.is_none());
    let map = app.map.as_ref().filter(|_| grant.agent.is_none()).and_then(MapSummary::of);
    Json(Session { grant, tiles, map })
}

pub async fn events(
    app: WithApp,
    scope: Scope,
    Payload(body): Payload,
) -> Answer<impl IntoResponse> {
    check_rate(&app, &scope, body.len())?;
    let receipts = app.engine.submit(&scope.fleet, scope.agent, body).await?;
    Ok((status_of(&receipts), Json(receipts)))
}

/// What became of a file of places.
#[derive(Serialize, JsonSchema)]
pub struct Imported {
    /// One for each place, in the file's order.
    receipts: Vec<Receipt>,
    /// How the file was read: which column was taken for what, and what was guessed.
    notes: Vec<String>,
}

pub async fn places(
    app: WithApp,
    scope: Scope,
    parameters: Asked<HashMap<String, String>>,
    options: Asked<ReadOptions>,
    Payload(file): Payload,
) -> Answer<impl IntoResponse> {
    if scope.agent.is_some() {
        return Err(Refusal::forbidden("an agent's token cannot add tasks"));
    }
    let (Query(mut parameters), Query(options)) = (parameters?, options?);
    let name = parameters.remove("name").unwrap_or_else(|| "the file".into());
    parameters.keys().try_for_each(|key| check_is_read_option(key))?;
    // A workbook can unpack to many times its size, so files are read one at a time.
    let turn = app.uploads.clone().acquire_owned().await.map_err(Refusal::internal)?;
    let read = off_thread(move || {
        let _turn = turn;
        let read = formats::read_tasks(&file, &name, &options).map_err(Refusal::bad_request)?;
        let payloads: Answer<Vec<_>> = read.value.chunks(TASKS_AT_ONCE).map(additions).collect();
        Ok::<_, Refusal>((payloads?, read.notes))
    });
    let (payloads, notes) = read.await??;
    check_rate(&app, &scope, payloads.iter().map(Bytes::len).sum())?;
    let mut receipts = Vec::new();
    for payload in payloads {
        receipts.extend(app.engine.submit(&scope.fleet, None, payload).await?);
    }
    Ok((status_of(&receipts), Json(Imported { receipts, notes })))
}

fn check_rate(app: &WithApp, scope: &Scope, bytes: usize) -> Answer<()> {
    let admitted = app.engine.check_rate(&scope.fleet, scope.agent.as_ref(), bytes);
    admitted.map_err(|too_fast| Refusal::new(StatusCode::TOO_MANY_REQUESTS, too_fast))
}

fn check_is_read_option(key: &str) -> Answer<()> {
    let flags = <ReadOptions as clap::Args>::augment_args(clap::Command::new("read"));
    let known = flags.get_arguments().map(|flag| flag.get_id().as_str()).chain(["name"]);
    match decode::nearest(key, known) {
        Some(nearest) if nearest != key => Err(Refusal::bad_request(format!(
            "unknown parameter {key:?}; the nearest known name is {nearest:?}"
        ))),
        _ => Ok(()),
    }
}

fn additions(tasks: &[Task]) -> Answer<Bytes> {
    #[derive(Serialize)]
    #[serde(tag = "type", rename = "task.add")]
    struct Addition<'a> {
        task: &'a Task,
    }
    let events: Vec<_> = tasks.iter().map(|task| Addition { task }).collect();
    serde_json::to_vec(&events).map(Bytes::from).map_err(Refusal::internal)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlanQuery {
    format: Option<Format>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    Json,
    Geojson,
}

pub async fn plan(
    app: WithApp,
    scope: Scope,
    query: Asked<PlanQuery>,
) -> Answer<impl IntoResponse> {
    let (output, media_type) = match query?.0.format {
        None | Some(Format::Json) => (Output::Json, "application/json"),
        Some(Format::Geojson) => (Output::Geojson, "application/geo+json"),
    };
    let read = app.engine.read(scope.fleet.as_str(), |fleet| {
        let tasks: Vec<_> = fleet.tasks().map(|view| view.task).collect();
        (fleet.plan(), fleet.agents().collect::<Vec<_>>(), tasks)
    });
    let (plan, agents, tasks) = read.await?;
    let body = off_thread(move || {
        let starts = agents.iter().filter_map(|view| Some((&view.agent.id, view.position?)));
        let chart = Chart::new(&plan, starts, tasks.iter().map(Arc::as_ref));
        let mut body = Vec::new();
        chart.write(output, &mut body).map(|()| body)
    });
    Ok(([(header::CONTENT_TYPE, media_type)], body.await?.map_err(Refusal::bad_request)?))
}

pub async fn route(app: WithApp, scope: Scope) -> Answer<Json<Arc<PublishedRoute>>> {
    let agent = scope.agent;
    let route = app.engine.read(scope.fleet.as_str(), move |fleet| fleet.route(&agent?)).await?;
    route.map(Json).ok_or_else(|| Refusal::not_found("the fleet has no such agent"))
}

pub async fn next(app: WithApp, scope: Scope) -> Answer<Json<Arc<NextStops>>> {
    let agent = scope.agent;
    let next =
        app.engine.read(scope.fleet.as_str(), move |fleet| fleet.next_stops(&agent?)).await?;
    next.map(Json).ok_or_else(|| Refusal::not_found("the fleet has no such agent"))
}

pub async fn alerts(app: WithApp, scope: Scope) -> Answer<Json<Arc<AlertList>>> {
    Ok(Json(app.engine.read(scope.fleet.as_str(), |fleet| fleet.alerts()).await?))
}

/// A task's id may be `..` or hold a `/`, so it travels in the query and not in the path.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TaskQuery {
    task: Id,
}

pub async fn explain(
    app: WithApp,
    scope: Scope,
    query: Asked<TaskQuery>,
) -> Answer<Json<Explanation>> {
    let Query(TaskQuery { task }) = query?;
    let missing = Refusal::not_found(format!("the fleet has no open task {task:?}"));
    let explanation = app.engine.read(scope.fleet.as_str(), move |fleet| fleet.explain(&task));
    explanation.await?.map(Json).ok_or(missing)
}

fn status_of(receipts: &[Receipt]) -> StatusCode {
    let rejected = receipts.iter().any(|receipt| receipt.status == Status::Rejected);
    if rejected { StatusCode::UNPROCESSABLE_ENTITY } else { StatusCode::OK }
}
