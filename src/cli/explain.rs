//! `rallyd explain`.

use std::process::ExitCode;

use anyhow::Result;
use serde::Serialize;

use super::report::{Database, Output, or_dash, table};
use super::roads::MapFlags;
use crate::fleet::{Assigned, Explanation, Remark};
use crate::formats::figures::{length, span};
use crate::model::{Error, Id, Time};
use crate::planner::Bid;
use crate::store::{Ending, Store};

#[derive(clap::Args)]
pub struct Args {
    /// The task's id
    task: Id,
    #[command(flatten)]
    database: Database,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    map: MapFlags,
}

#[derive(Serialize)]
struct Story {
    #[serde(flatten)]
    standing: Standing,
    assignments: Vec<Assigned>,
    #[serde(skip)]
    in_metres: bool,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Standing {
    Open(Explanation),
    Closed(Ending),
}

pub fn run(args: Args) -> Result<ExitCode> {
    let story = args.database.read(async |store, fleet| story(store, fleet, &args).await)?;
    args.output.print(&story, |story| describe(&args.task, story))
}

async fn story(store: &Store, fleet: &Id, args: &Args) -> Result<Story> {
    let (task, live) = (&args.task, args.map.restore(store.load(fleet).await?, &args.database.db)?);
    let standing = match live.explain(task) {
        Some(explanation) => Standing::Open(explanation),
        None => {
            let unknown = || Error::new(format!("fleet {fleet:?} has no task {task:?}"));
            Standing::Closed(store.ending(fleet, task).await?.ok_or_else(unknown)?)
        }
    };
    let assignments = store.assignments(fleet, task).await?;
    Ok(Story { standing, assignments, in_metres: live.is_on_globe() })
}

fn describe(task: &Id, story: &Story) -> String {
    let mut parts = Vec::new();
    match &story.standing {
        Standing::Closed(Ending { status, agent, closed_at, remarks }) => {
            let by = agent.as_ref().map(|agent| format!(" by agent {agent:?}")).unwrap_or_default();
            parts.push(format!("Task {task:?} was {status}{by} at {closed_at}.\n"));
            parts.extend(said(remarks));
        }
        Standing::Open(open) => {
            let eta = open.eta.map(|eta| format!(", for {eta}")).unwrap_or_default();
            let reason =
                open.reason.map(|reason| format!(" ({})", reason.as_str())).unwrap_or_default();
            parts.push(format!("Task {task:?} is {}{eta}{reason}.\n{}\n", open.status, open.why));
            parts.extend(said(&open.remarks));
            if !open.bids.is_empty() {
                parts.push(format!(
                    "Bids now, as if it were new:\n{}",
                    bids(&open.bids, story.in_metres)
                ));
            }
            if !open.obstacles.is_empty() {
                let rows = open.obstacles.iter().map(|it| {
                    vec![
                        it.agent.to_string(),
                        arrival(it.eta),
                        it.reason.as_str().to_owned(),
                        it.detail.clone(),
                    ]
                });
                parts.push(format!(
                    "Cannot take it:\n{}",
                    table(&["agent", "could be there", "reason", "but it"], rows)
                ));
            }
        }
    }
    if !story.assignments.is_empty() {
        let row = |it: &Assigned| {
            vec![
                it.at.to_string(),
                it.agent.to_string(),
                or_dash(it.from.as_ref()),
                it.cause.clone(),
            ]
        };
        let rows = story.assignments.iter().map(row);
        parts
            .push(format!("Who was given it:\n{}", table(&["at", "agent", "from", "cause"], rows)));
    }
    if let Some(last) = story.assignments.iter().rfind(|assigned| !assigned.bids.is_empty()) {
        parts.push(format!("Bids at {}:\n{}", last.at, bids(&last.bids, story.in_metres)));
    }
    parts.join("\n")
}

fn said(remarks: &[Remark]) -> Option<String> {
    let lines: String = remarks.iter().map(|it| format!("{}  {it}\n", it.at.floor())).collect();
    (!lines.is_empty()).then(|| format!("What the crews said:\n{lines}"))
}

fn arrival(eta: Option<Time>) -> String {
    or_dash(eta.map(|eta| format!("in {}", span(eta.since(Time::now())))))
}

/// Only bids as of now have a time of arrival.
fn bids(bids: &[Bid], in_metres: bool) -> String {
    let columns = if bids.iter().any(|bid| bid.eta.is_some()) { 5 } else { 4 };
    let row = |bid: &Bid| {
        let cells = [
            bid.agent.to_string(),
            format!("{:.3}", bid.relative_distance),
            length(bid.added_distance, in_metres),
            length(bid.route_distance, in_metres),
            arrival(bid.eta),
        ];
        cells[..columns].to_vec()
    };
    let headings =
        ["agent", "relative distance", "added distance", "route so far", "would be there"];
    table(&headings[..columns], bids.iter().map(row))
}
