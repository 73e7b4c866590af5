//! Problems, tasks and agents from files.

use std::path::PathBuf;

use super::text::{name_of, read_text};
use crate::model::{Agent, Error, Problem, Task};

/// What was read, and what the user should be told about how it was read.
#[derive(Debug)]
pub struct Read<T> {
    pub value: T,
    /// Which column was taken for what, what was guessed and what could not be honoured.
    pub notes: Vec<String>,
}

/// What a file cannot say about itself.
#[derive(Debug, Clone, Default, clap::Args, serde::Deserialize)]
#[serde(default)]
pub struct ReadOptions {}

/// A problem file, or a file of places with what makes it a problem.
#[derive(Debug, clap::Args)]
pub struct ProblemFile {
    /// A problem, or a file of places; `-` reads standard input
    #[arg(value_name = "PROBLEM")]
    pub path: PathBuf,
}

impl ProblemFile {
    pub fn read(&self) -> Result<Read<Problem>, Error> {
        let problem = Problem::from_json(&read_text(&self.path)?);
        Ok(Read {
            value: problem.map_err(|error| error.within(name_of(&self.path)))?,
            notes: Vec::new(),
        })
    }
}

/// Each place in the file as a task. `name` is the file's name, for its extension and for messages.
pub fn read_tasks(
    _bytes: &[u8],
    name: &str,
    _options: &ReadOptions,
) -> Result<Read<Vec<Task>>, Error> {
    Err(Error::new("files of places are not built yet").within(name))
}

/// Each place in the file as an agent.
pub fn read_agents(
    _bytes: &[u8],
    name: &str,
    _options: &ReadOptions,
) -> Result<Read<Vec<Agent>>, Error> {
    Err(Error::new("files of agents are not built yet").within(name))
}
