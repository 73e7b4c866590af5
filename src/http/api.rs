//! The routes that send events to a fleet and read its plan.

use std::sync::Arc;

use axum::Json;
use axum::extract::Query;
use axum::extract::rejection::QueryRejection;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::WithApp;
use super::access::Scope;
use super::body::Payload;
use super::config::Tiles;
use super::map::MapSummary;
use super::refusal::{Answer, Refusal};
use crate::fleet::{AlertList, Explanation, NextStops, PublishedRoute, Receipt, Status};
use crate::model::Id;
use crate::tokens::Grant;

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
    let receipts =
        app.engine.submit(&scope.fleet, scope.agent.clone(), scope.origin(), body).await?;
    Ok((status_of(&receipts), Json(receipts)))
}

pub fn check_rate(app: &WithApp, scope: &Scope, bytes: usize) -> Answer<()> {
    let admitted = app.engine.check_rate(&scope.fleet, scope.agent.as_ref(), bytes);
    admitted.map_err(|too_fast| Refusal::new(StatusCode::TOO_MANY_REQUESTS, too_fast))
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

pub fn status_of(receipts: &[Receipt]) -> StatusCode {
    let rejected = receipts.iter().any(|receipt| receipt.status == Status::Rejected);
    if rejected { StatusCode::UNPROCESSABLE_ENTITY } else { StatusCode::OK }
}
