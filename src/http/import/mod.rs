//! The routes that take a file of places.

mod rows;

use std::collections::HashMap;

use axum::Json;
use axum::body::Bytes;
use axum::extract::Query;
use axum::response::IntoResponse;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::WithApp;
use super::access::Scope;
use super::api::{Asked, check_rate, status_of};
use super::body::Payload;
use super::refusal::{Answer, Refusal, off_thread};
use crate::engine::Unavailable;
use crate::fleet::Receipt;
use crate::formats::{self, Import, ReadOptions};
use crate::model::{Agent, Id, Task, decode};
use rows::{Known, Row, Standing};

/// An import goes in as payloads of this many events, so that live events get in between them.
const EVENTS_AT_ONCE: usize = 1000;

type Parameters = Asked<HashMap<String, String>>;

/// What became of a file of places.
#[derive(Serialize, JsonSchema)]
pub struct Imported {
    /// One for each place, in the file's order.
    receipts: Vec<Receipt>,
    /// How the file was read: which column was taken for what, and what was guessed.
    notes: Vec<String>,
}

/// A file's rows, each compared with the fleet.
#[derive(Serialize, JsonSchema)]
pub struct Compared {
    /// In the file's order.
    rows: Vec<Row>,
    /// The numbers of the rows that `skip_unplaced` left out.
    unplaced: Vec<usize>,
    /// How the file was read: which column was taken for what, and what was guessed.
    notes: Vec<String>,
}

#[derive(Deserialize)]
pub struct Wishes {
    #[serde(default)]
    of: Kind,
    #[serde(default)]
    preview: bool,
    #[serde(default)]
    add_similar: bool,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    #[default]
    Tasks,
    Agents,
}

#[derive(Serialize)]
#[serde(tag = "type")]
enum Addition<'a> {
    #[serde(rename = "task.add")]
    Task { task: &'a Task },
    #[serde(rename = "agent.add")]
    Agent { agent: &'a Agent },
}

/// Sends each place as a task, whatever the fleet has.
pub async fn places(
    app: WithApp,
    scope: Scope,
    parameters: Parameters,
    options: Asked<ReadOptions>,
    Payload(file): Payload,
) -> Answer<impl IntoResponse> {
    let (name, Query(options)) = (check_request(&scope, parameters, &[])?, options?);
    // A workbook can unpack to many times its size, so files are read one at a time.
    let turn = app.uploads.clone().acquire_owned().await.map_err(Refusal::internal)?;
    let read = off_thread(move || {
        let _turn = turn;
        let read = formats::read_tasks(&file, &name, &options).map_err(Refusal::bad_request)?;
        let payloads = payloads(read.value.iter().map(|task| Addition::Task { task }))?;
        Ok::<_, Refusal>((payloads, read.notes))
    });
    let (payloads, notes) = read.await??;
    let receipts = submit(&app, &scope, payloads).await?;
    Ok((status_of(&receipts), Json(Imported { receipts, notes })))
}

/// Adds the rows that the fleet lacks, or only shows which those are.
pub async fn compared(
    app: WithApp,
    scope: Scope,
    parameters: Parameters,
    wishes: Asked<Wishes>,
    options: Asked<ReadOptions>,
    Payload(file): Payload,
) -> Answer<impl IntoResponse> {
    let name = check_request(&scope, parameters, &["of", "preview", "add_similar"])?;
    let (Query(Wishes { of, preview, add_similar }), Query(options)) = (wishes?, options?);
    let turn = app.uploads.clone().acquire_owned().await.map_err(Refusal::internal)?;
    let read = match of {
        Kind::Tasks => Import::of_tasks,
        Kind::Agents => Import::of_agents,
    };
    let (turn, import) = off_thread(move || (turn, read(&file, &name, &options))).await?;
    let mut import = import.map_err(Refusal::bad_request)?;
    let (unplaced, notes) =
        (std::mem::take(&mut import.unplaced), std::mem::take(&mut import.notes));

    let mut known = match app.engine.read(scope.fleet.as_str(), |fleet| Known::of(fleet)).await {
        Err(Unavailable::UnknownFleet) => Known::default(),
        known => known?,
    };
    let ids: Vec<Id> = import.tasks.iter().map(|task| task.id.clone()).collect();
    let closed = app.engine.store().closed_among(&scope.fleet, &ids).await;
    known.closed = closed.map_err(Refusal::internal)?;
    let is_wanted = move |row: &Row| {
        !preview
            && (row.standing == Standing::New || add_similar && row.standing == Standing::Similar)
    };
    let map = app.map.clone();
    let comparison = off_thread(move || {
        let (_turn, rows) = (turn, known.compare(import, map.as_ref()));
        let payloads = payloads(rows.iter().filter(|row| is_wanted(row)).map(Row::addition));
        (rows, payloads)
    });
    let (mut rows, payloads) = comparison.await?;
    let receipts = submit(&app, &scope, payloads?).await?;
    let status = status_of(&receipts);
    for (row, receipt) in rows.iter_mut().filter(|row| is_wanted(row)).zip(receipts) {
        row.receipt = Some(receipt);
    }
    Ok((status, Json(Compared { rows, unplaced, notes })))
}

/// Returns the file's name. `own` are the route's parameters besides that and the reading flags.
fn check_request(scope: &Scope, parameters: Parameters, own: &[&str]) -> Answer<String> {
    if scope.agent.is_some() {
        return Err(Refusal::forbidden("an agent's token cannot add tasks or agents"));
    }
    let Query(mut parameters) = parameters?;
    let flags = <ReadOptions as clap::Args>::augment_args(clap::Command::new("read"));
    for key in parameters.keys() {
        let flags = flags.get_arguments().map(|flag| flag.get_id().as_str());
        let nearest = decode::nearest(key, flags.chain(["name"]).chain(own.iter().copied()));
        if let Some(nearest) = nearest.filter(|nearest| nearest != key) {
            return Err(Refusal::bad_request(format!(
                "unknown parameter {key:?}; the nearest known name is {nearest:?}"
            )));
        }
    }
    Ok(parameters.remove("name").unwrap_or_else(|| "the file".into()))
}

fn payloads<'a>(additions: impl Iterator<Item = Addition<'a>>) -> Answer<Vec<Bytes>> {
    let additions: Vec<_> = additions.collect();
    let payloads = additions.chunks(EVENTS_AT_ONCE).map(serde_json::to_vec);
    payloads.map(|json| json.map(Bytes::from).map_err(Refusal::internal)).collect()
}

async fn submit(app: &WithApp, scope: &Scope, payloads: Vec<Bytes>) -> Answer<Vec<Receipt>> {
    let mut receipts = Vec::new();
    if !payloads.is_empty() {
        check_rate(app, scope, payloads.iter().map(Bytes::len).sum())?;
    }
    for payload in payloads {
        receipts.extend(app.engine.submit(&scope.fleet, None, scope.origin(), payload).await?);
    }
    Ok(receipts)
}
