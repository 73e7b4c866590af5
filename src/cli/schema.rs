//! `rallyd schema`.

use std::io;
use std::process::ExitCode;

use clap::ValueEnum;
use schemars::{Schema, schema_for};

use crate::fleet::{AlertList, Event, NextStops, PublishedRoute, Receipt, Summary};
use crate::formats::write_json;
use crate::model::{Agent, Plan, Problem, Settings, Task};

#[derive(clap::Args)]
pub struct Args {
    /// Which schema [default: all of them, in one object by name]
    name: Option<Name>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Name {
    /// A problem file
    Problem,
    /// A plan file, and the plan over HTTP
    Plan,
    /// A task, in a problem or an event
    Task,
    /// An agent, in a problem or an event
    Agent,
    /// The settings of a problem or a fleet
    Settings,
    /// One event
    Event,
    /// The answer to an event
    Receipt,
    /// The payload of an agent's route topic
    Route,
    /// The payload of a fleet's plan topic
    Summary,
    /// The payload of an agent's next topic
    Next,
    /// The payload of a fleet's alerts topic
    Alerts,
}

pub fn run(Args { name }: Args) -> anyhow::Result<ExitCode> {
    let all = || {
        let named = Name::value_variants().iter().filter_map(|name| {
            Some((name.to_possible_value()?.get_name().to_owned(), name.schema().to_value()))
        });
        Schema::from(named.collect::<serde_json::Map<_, _>>())
    };
    match write_json(&name.map_or_else(all, Name::schema), usize::MAX, io::stdout().lock()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}

impl Name {
    fn schema(self) -> Schema {
        match self {
            Self::Problem => schema_for!(Problem),
            Self::Plan => schema_for!(Plan),
            Self::Task => schema_for!(Task),
            Self::Agent => schema_for!(Agent),
            Self::Settings => schema_for!(Settings),
            Self::Event => schema_for!(Event),
            Self::Receipt => schema_for!(Receipt),
            Self::Route => schema_for!(PublishedRoute),
            Self::Summary => schema_for!(Summary),
            Self::Next => schema_for!(NextStops),
            Self::Alerts => schema_for!(AlertList),
        }
    }
}
