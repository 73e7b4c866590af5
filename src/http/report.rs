//! The route that gives a fleet's report for its client.

use axum::extract::Query;
use axum::http::header;
use axum::response::IntoResponse;
use serde::Deserialize;

use super::WithApp;
use super::access::Scope;
use super::api::Asked;
use super::refusal::{Answer, Refusal, off_thread};
use crate::report::{Format, Options, Report};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ReportQuery {
    #[serde(default)]
    format: Format,
    timezone: Option<String>,
    title: Option<String>,
    from: Option<String>,
    to: Option<String>,
}

pub async fn serve(
    app: WithApp,
    scope: Scope,
    query: Asked<ReportQuery>,
) -> Answer<impl IntoResponse> {
    let Query(ReportQuery { format, timezone, title, from, to }) = query?;
    let request = Options { timezone, title, from, to }.check().map_err(Refusal::bad_request)?;
    // A report holds a whole campaign in memory, so they are made one at a time.
    let turn = app.reports.clone().acquire_owned().await.map_err(Refusal::internal)?;
    // This refuses a fleet that is unknown or not served.
    app.engine.read(scope.fleet.as_str(), |_| ()).await?;
    let (store, map) = (app.engine.store().clone(), app.map.clone());
    let runtime = tokio::runtime::Handle::current();
    let body = off_thread(move || {
        let (_turn, mut body) = (turn, Vec::new());
        let report = runtime.block_on(Report::read(&store, &scope.fleet, request, format))?;
        report.write(format, map.as_ref(), &mut body)?;
        anyhow::Ok(body)
    });
    let (media_type, name) = match format {
        Format::Html => ("text/html; charset=utf-8", "report.html"),
        Format::Csv => ("text/csv; charset=utf-8", "report.csv"),
        Format::Geojson => ("application/geo+json", "report.geojson"),
    };
    let headers = [
        (header::CONTENT_TYPE, media_type.to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"{name}\"")),
    ];
    Ok((headers, body.await?.map_err(Refusal::internal)?))
}
