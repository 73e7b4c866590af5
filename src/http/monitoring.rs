//! The routes that say how the daemon is doing.

use std::time::Duration;

use axum::Json;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use futures_util::future::join_all;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::refusal::{Answer, Refusal};
use super::{App, WithApp};
use crate::metrics::{self, FleetStatus};
use crate::tokens::Grant;

/// One busy fleet must not make a scrape of all the others time out.
const FLEET_PATIENCE: Duration = Duration::from_secs(5);

/// Whether the daemon can take events and publish routes.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Health {
    pub ready: bool,
    pub broker_connected: bool,
    /// What is wrong, if it is not ready.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub problem: Option<String>,
}

pub async fn health(app: WithApp) -> (StatusCode, Json<Health>) {
    let crate::engine::Health { ready, broker_connected, problem } = app.engine.health();
    let status = if ready { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE };
    (status, Json(Health { ready, broker_connected, problem }))
}

pub async fn fleets(app: WithApp, grant: Grant) -> Answer<Json<Vec<FleetStatus>>> {
    grant.check_reaches(grant.fleet.as_ref(), None)?;
    Ok(Json(statuses(&app, &grant).await))
}

pub async fn metrics(app: WithApp, grant: Grant) -> Answer<impl IntoResponse> {
    grant.check_reaches(None, None)?;
    let fleets = statuses(&app, &grant).await;
    let text = metrics::encode(&app.engine, &fleets);
    let format = [(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")];
    Ok((format, text.map_err(Refusal::internal)?))
}

async fn statuses(app: &App, grant: &Grant) -> Vec<FleetStatus> {
    let mut fleets = app.engine.fleets();
    fleets.retain(|fleet| grant.check_reaches(Some(fleet), None).is_ok());
    fleets.sort();
    let statuses = fleets.into_iter().map(async |fleet| {
        let read = app.engine.read(fleet.as_str(), |fleet| (fleet.summary(), fleet.alert_counts()));
        let (summary, alerts) = tokio::time::timeout(FLEET_PATIENCE, read).await.ok()?.ok()?;
        let crate::fleet::Summary { counts, cost, distance, makespan, .. } = summary;
        Some(FleetStatus { fleet, counts, alerts, cost, distance, makespan })
    });
    join_all(statuses).await.into_iter().flatten().collect()
}
