//! A plan in the forms that other tools read.

mod json;

use std::collections::HashMap;
use std::io::{self, Write};

use crate::model::{Id, Location, Plan, Task};

/// A form in which a plan is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Output {
    /// The plan file
    Json,
    /// For maps
    Geojson,
}

/// A plan with what it leaves out: where its agents start, and the tasks that are not stops.
pub struct Chart<'a> {
    plan: &'a Plan,
    starts: HashMap<&'a Id, Location>,
    tasks: HashMap<&'a Id, &'a Task>,
}

impl<'a> Chart<'a> {
    pub fn new(
        plan: &'a Plan,
        starts: impl IntoIterator<Item = (&'a Id, Location)>,
        tasks: impl IntoIterator<Item = &'a Task>,
    ) -> Self {
        let tasks = tasks.into_iter().map(|task| (&task.id, task)).collect();
        Self { plan, starts: starts.into_iter().collect(), tasks }
    }

    pub fn write(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        match output {
            Output::Json => json::write(self.plan, 4, out),
            Output::Geojson => Err(io::Error::other("GeoJSON is not built yet")),
        }
    }
}
