//! `rallyd explain`.

use std::process::ExitCode;

use anyhow::Result;
use serde::Serialize;

use super::report::{Database, Output, or_dash, table};
use crate::fleet::{Assigned, Explanation, Fleet};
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
}

#[derive(Serialize)]
struct Story {
    #[serde(flatten)]
    standing: Standing,
    assignments: Vec<Assigned>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Standing {
    Open(Explanation),
    Closed(Ending),
}

pub fn run(args: Args) -> Result<ExitCode> {
    let story = args.database.read(async |store, fleet| story(store, fleet, &args.task).await)?;
    args.output.print(&story, |story| describe(&args.task, story))
}

async fn story(store: &Store, fleet: &Id, task: &Id) -> Result<Story> {
    let (mut live, _) = Fleet::restore(store.load(fleet).await?, Time::now());
    let standing = match live.explain(task) {
        Some(explanation) => Standing::Open(explanation),
        None => {
            let unknown = || Error::new(format!("fleet {fleet:?} has no task {task:?}"));
            Standing::Closed(store.ending(fleet, task).await?.ok_or_else(unknown)?)
        }
    };
    Ok(Story { standing, assignments: store.assignments(fleet, task).await? })
}

fn describe(task: &Id, story: &Story) -> String {
    let mut parts = Vec::new();
    match &story.standing {
        Standing::Closed(Ending { status, agent, closed_at }) => {
            let by = agent.as_ref().map(|agent| format!(" by agent {agent:?}")).unwrap_or_default();
            parts.push(format!("Task {task:?} was {status}{by} at {closed_at}.\n"));
        }
        Standing::Open(open) => {
            let eta = open.eta.map(|eta| format!(", for {eta}")).unwrap_or_default();
            let reason =
                open.reason.map(|reason| format!(" ({})", reason.as_str())).unwrap_or_default();
            parts.push(format!("Task {task:?} is {}{eta}{reason}.\n{}\n", open.status, open.why));
            if !open.bids.is_empty() {
                parts.push(format!("Bids now, as if it were new:\n{}", bids(&open.bids)));
            }
            if !open.obstacles.is_empty() {
                let rows = open
                    .obstacles
                    .iter()
                    .map(|it| vec![it.agent.to_string(), it.reason.as_str().to_owned()]);
                parts.push(format!("Cannot take it:\n{}", table(&["agent", "reason"], rows)));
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
        parts.push(format!("Bids at {}:\n{}", last.at, bids(&last.bids)));
    }
    parts.join("\n")
}

fn bids(bids: &[Bid]) -> String {
    let row = |bid: &Bid| {
        vec![
            bid.agent.to_string(),
            format!("{:.3}", bid.relative_distance),
            format!("{:.1}", bid.added_distance),
            format!("{:.1}", bid.route_distance),
        ]
    };
    table(&["agent", "relative distance", "added distance", "route so far"], bids.iter().map(row))
}
