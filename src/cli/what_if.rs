//! `rallyd what-if`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use super::report::{Database, Output, or_dash, table};
use super::roads::MapFlags;
use crate::fleet::{Change, Inbound, Source, TaskChange, Totals, WhatIf, decode};
use crate::formats::read_text;
use crate::model::decode::from_json;
use crate::model::{Error, Id, Time};

/// More changes than this are listed only as JSON.
const LISTED: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    trial: Trial,
    #[command(flatten)]
    database: Database,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    map: MapFlags,
}

#[derive(clap::Args)]
#[group(required = true, multiple = true)]
struct Trial {
    /// A task to try, as JSON
    #[arg(long, value_name = "JSON")]
    add_task: Vec<String>,
    /// One more agent, as JSON
    #[arg(long, value_name = "JSON")]
    add_agent: Vec<String>,
    /// An agent to do without
    #[arg(long, value_name = "ID")]
    remove_agent: Vec<Id>,
    /// A closure to try, as JSON
    #[arg(long, value_name = "JSON")]
    close_road: Vec<String>,
    /// A closure to do without
    #[arg(long, value_name = "ID")]
    open_road: Vec<Id>,
    /// Any event or array of events; `-` is standard input
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let events = args.trial.events()?;
    let saved = args.database.read(async |store, fleet| store.load(fleet).await)?;
    let fleet = args.map.restore(saved, &args.database.db)?;
    args.output.print(&fleet.what_if(events, Time::now())?, describe)
}

impl Trial {
    fn events(&self) -> Result<Vec<Inbound>, Error> {
        let mut changes: Vec<_> = self
            .remove_agent
            .iter()
            .map(|agent| Change::AgentRemove { agent: agent.clone() })
            .collect();
        for json in &self.add_agent {
            changes.push(Change::AgentAdd {
                agent: from_json(json).map_err(|error| error.within("--add-agent"))?,
            });
        }
        for json in &self.add_task {
            changes.push(Change::TaskAdd {
                task: from_json(json).map_err(|error| error.within("--add-task"))?,
            });
        }
        changes.extend(self.open_road.iter().map(|id| Change::RoadOpen { closure: id.clone() }));
        for json in &self.close_road {
            changes.push(Change::RoadClose {
                closure: from_json(json).map_err(|error| error.within("--close-road"))?,
            });
        }
        let mut events: Vec<_> = changes.into_iter().map(Inbound::made).collect();
        if let Some(path) = &self.events {
            events.extend(decode(read_text(path)?.as_bytes(), &Source::Fleet));
        }
        Ok(events)
    }
}

fn describe(what_if: &WhatIf) -> String {
    let figures = |totals: &Totals| {
        let (unassigned, late) = (totals.counts.unassigned as f64, totals.counts.late as f64);
        [totals.cost, totals.distance, totals.makespan, unassigned, late]
    };
    let names = ["cost", "distance", "makespan", "unassigned", "late"];
    let rows = names.iter().zip(figures(&what_if.before)).zip(figures(&what_if.after));
    let rows = rows.map(|((name, before), after)| {
        vec![
            name.to_string(),
            format!("{before:.0}"),
            format!("{after:.0}"),
            format!("{:+.0}", after - before),
        ]
    });
    let mut text = table(&["", "now", "then", "change"], rows);
    text += &format!("\nTasks that go to another agent: {}\n", what_if.reassigned);
    if !what_if.changes.is_empty() {
        let row = |change: &TaskChange| {
            let fate = change.reason.map(|reason| format!("unassigned: {}", reason.as_str()));
            let fate = fate.unwrap_or_else(|| or_dash(change.eta));
            vec![
                change.task.to_string(),
                or_dash(change.from.as_ref()),
                or_dash(change.to.as_ref()),
                fate,
            ]
        };
        text +=
            &table(&["task", "from", "to", "eta"], what_if.changes.iter().take(LISTED).map(row));
    }
    if what_if.changes.len() > LISTED {
        text += "and more, which --json lists\n";
    }
    text
}
