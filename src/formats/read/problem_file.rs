//! A whole problem, from one file and the flags that complete it.

use std::path::{Path, PathBuf};

use super::table::{parse_moment, set_by_flag};
use super::{Draft, Read, ReadOptions, Reader, Role, Rounding};
use crate::formats::limits;
use crate::formats::text::{name_of, read_file};
use crate::model::{Agent, End, Error, Id, Objective, Problem, Time, decode};

#[derive(Debug, clap::Args)]
pub struct ProblemFile {
    /// A problem (rallyd or VROOM JSON, a benchmark file) or a file of places (CSV, TSV, xlsx,
    /// GeoJSON, KML, KMZ, GPX); `-` reads standard input
    #[arg(value_name = "PROBLEM")]
    path: PathBuf,
    /// A file of agents, or a number of agents that start at the first place
    #[arg(long, value_name = "FILE|N")]
    agents: Option<PathBuf>,
    /// Where every agent's route ends, whatever the files say
    #[arg(long, value_name = "WHERE")]
    end: Option<Ending>,
    /// balanced, cost, makespan or response, whatever the file says
    #[arg(long, value_name = "NAME", value_parser = objective)]
    objective: Option<Objective>,
    /// The moment that the plan starts from [default: the file's, else the clock]
    #[arg(long, value_name = "TIME")]
    now: Option<String>,
    /// Plan a TSPLIB or VRPLIB file on exact distances, without its rounding
    #[arg(long)]
    unrounded: bool,
    #[command(flatten)]
    pub options: ReadOptions,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Ending {
    /// Back where it started
    Start,
    /// At its last stop
    Last,
}

impl ProblemFile {
    /// The problem, and its file's way to measure a leg if the problem does not hold that.
    /// `planned_at` stands in for the clock, where neither `--now` nor the file gives a time.
    pub fn read(
        &self,
        planned_at: Option<Time>,
    ) -> Result<(Read<Problem>, Option<Rounding>), Error> {
        let now = self.now.as_ref().map(|text| parse_moment(text, &self.options)).transpose();
        let now = now.map_err(|error| error.within("--now"))?;
        let count = self.agent_count();
        let agents_file = self.agents.as_deref().filter(|_| count.is_none());
        let Read { value: mut draft, mut notes } =
            self.read_one(&self.path, Role::Task, now.or(planned_at))?;
        let now = now.or(draft.settings.now).or(planned_at);

        let are_made = agents_file.is_none() && draft.agents.is_none();
        if let Some(path) = agents_file {
            let read = self.read_one(path, Role::Agent, now)?;
            let missing = || Error::new("it has no agents").within(name_of(path));
            draft.agents = Some(read.value.agents.ok_or_else(missing)?);
            notes.extend(read.notes);
        } else if let Some(count) = count {
            limits::check("agents", count, limits::AGENTS)
                .map_err(|error| error.within("--agents"))?;
            draft.set_agent_count(count)?;
        } else if draft.only_places && draft.agents.is_none() {
            notes.push(
                "one agent starts at the first place; --agents gives a number or a file".to_owned(),
            );
            draft.set_agent_count(1)?;
        }
        if agents_file.is_none() {
            let set = set_by_flag(&Reader { now, ..Reader::new(Role::Agent, &self.options) })?;
            draft.set(Role::Agent, &set, &self.options)?;
        }
        if are_made {
            draft.recharge_at_starts();
        }
        if let Some(ending) = self.end {
            let end = matches!(ending, Ending::Start).then_some(End::Start);
            draft.agents.iter_mut().flatten().for_each(|agent| agent.end = end);
        }
        draft.settings.objective = self.objective.unwrap_or(draft.settings.objective);
        draft.settings.now = now;

        let rounding = draft.rounding;
        let value = draft.into_problem().map_err(|error| error.within(name_of(&self.path)))?;
        Ok((Read { value, notes }, rounding))
    }

    /// The files that it reads.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        std::iter::once(&*self.path).chain(self.agents.as_deref())
    }

    fn agent_count(&self) -> Option<usize> {
        self.agents.as_ref()?.to_str()?.parse().ok()
    }

    fn read_one(&self, path: &Path, role: Role, now: Option<Time>) -> Result<Read<Draft>, Error> {
        // Agents from another file have no rows in a matrix of this one's places.
        let may_round = !self.unrounded && (self.agents.is_none() || self.agent_count().is_some());
        Reader { now, may_round, ..Reader::new(role, &self.options) }
            .read(&read_file(path)?, &name_of(path))
    }
}

/// As `solve` reads a file with no flags but these.
#[cfg(any(fuzzing, test))]
pub fn read_problem(bytes: &[u8], options: &ReadOptions) -> Result<Problem, Error> {
    let reader = Reader { may_round: true, ..Reader::new(Role::Task, options) };
    let mut draft = reader.read(bytes, "file")?.value;
    if draft.only_places && draft.agents.is_none() {
        draft.set_agent_count(1)?;
    }
    draft.into_problem()
}

impl Draft {
    /// Copies of the file's first agent if it has one, else plain agents at its first place.
    fn set_agent_count(&mut self, count: usize) -> Result<(), Error> {
        let tasks = || self.tasks.iter().flatten();
        let point = tasks().find(|task| task.shape.is_none()).map(|task| task.location);
        // The middle of a shape may be in a hole, or far from any road.
        let first_place =
            point.or_else(|| tasks().next()?.shape.as_ref()?.corners().next().copied());
        let plain =
            first_place.map(|place| agent_id(0).map(|id| Agent::new(id, place))).transpose()?;
        let model = self.agents.take().into_iter().flatten().next().or(plain);
        let copies = model.iter().flat_map(|model| {
            (0..count).map(|at| Ok(Agent { id: agent_id(at)?, ..model.clone() }))
        });
        self.agents = Some(copies.collect::<Result<_, Error>>()?);
        if self.only_places && count > 1 {
            // The cheapest plan for a travelling salesman's file leaves all agents but one idle.
            self.settings.objective = Objective::default();
        }
        Ok(())
    }

    fn recharge_at_starts(&mut self) {
        for agent in self.agents.iter_mut().flatten() {
            if agent.recharge && agent.reload_at.is_empty() {
                agent.reload_at = Vec::from_iter(agent.start().copied());
            }
        }
    }

    fn into_problem(self) -> Result<Problem, Error> {
        let tasks = self.tasks.ok_or_else(|| Error::new("missing field `tasks`"))?;
        let agents = self
            .agents
            .ok_or_else(|| Error::new("missing field `agents`; add it, or give --agents"))?;
        let problem = match (self.matrix, self.matrices) {
            (matrix, none) if none.is_empty() => Problem::new(agents, tasks, self.settings, matrix),
            (None, matrices) => Problem::with_matrices(agents, tasks, self.settings, matrices),
            _ => Err(Error::new("matrices stands in place of matrix; give one or the other")),
        };
        problem?.with_closures(self.closures)
    }
}

/// The id of an agent that a file does not name.
pub(super) fn agent_id(position: usize) -> Result<Id, Error> {
    Id::new(&format!("agent-{}", position + 1))
}

fn objective(name: &str) -> Result<Objective, Error> {
    decode::from_json(&serde_json::Value::from(name).to_string())
}
