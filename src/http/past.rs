//! The routes that tell what has just happened in a fleet, and which tasks it has closed.

use axum::Json;

use super::WithApp;
use super::access::Scope;
use super::refusal::{Answer, Refusal};
use crate::store::{Closed, Feed};

pub async fn feed(app: WithApp, scope: Scope) -> Answer<Json<Feed>> {
    check_served(&app, &scope).await?;
    app.engine.store().feed(&scope.fleet).await.map(Json).map_err(Refusal::internal)
}

pub async fn closed(app: WithApp, scope: Scope) -> Answer<Json<Vec<Closed>>> {
    check_served(&app, &scope).await?;
    app.engine.store().latest_closed(&scope.fleet).await.map(Json).map_err(Refusal::internal)
}

async fn check_served(app: &WithApp, scope: &Scope) -> Answer<()> {
    Ok(app.engine.read(scope.fleet.as_str(), |_| ()).await?)
}
