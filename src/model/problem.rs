//! A whole planning problem, valid once constructed.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Agent, Error, Id, Location, Settings, Space, Task, Time, decode, limits, outliers};

/// Agents, tasks and settings that have been checked and belong together.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[serde(transparent)]
pub struct Problem(Parts);

/// Agents, the tasks to share among them, and how to judge the result.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a problem with agents and tasks")]
#[schemars(inline)]
struct Parts {
    agents: Vec<Arc<Agent>>,
    tasks: Vec<Arc<Task>>,
    #[serde(default)]
    settings: Settings,
    #[serde(skip_serializing_if = "Option::is_none")]
    matrix: Option<Arc<Matrix>>,
}

/// Travel between locations by their `index`. It may be asymmetric; `null` is unreachable.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a matrix")]
#[non_exhaustive]
pub struct Matrix {
    /// One row for each origin.
    pub distances: Vec<Vec<Option<f64>>>,
    /// Seconds. Without them, time is distance over the agent's speed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub durations: Option<Vec<Vec<Option<f64>>>>,
}

impl Problem {
    /// Checks the parts. If the settings have no `now`, the clock sets it.
    pub fn new(
        agents: Vec<Agent>,
        tasks: Vec<Task>,
        settings: Settings,
        matrix: Option<Matrix>,
    ) -> Result<Self, Error> {
        Self::checked(Parts {
            agents: agents.into_iter().map(Arc::new).collect(),
            tasks: tasks.into_iter().map(Arc::new).collect(),
            settings,
            matrix: matrix.map(Arc::new),
        })
    }

    /// Reads and checks a problem file's text.
    pub fn from_json(json: &str) -> Result<Self, Error> {
        Self::checked(decode::from_json(json)?)
    }

    /// Its agents.
    pub fn agents(&self) -> &[Arc<Agent>] {
        &self.0.agents
    }

    /// Its tasks.
    pub fn tasks(&self) -> &[Arc<Task>] {
        &self.0.tasks
    }

    /// Its settings.
    pub fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// Its matrix, if it has one.
    pub fn matrix(&self) -> Option<&Matrix> {
        self.0.matrix.as_deref()
    }

    /// The moment that its plan starts from.
    pub fn now(&self) -> Time {
        self.0.settings.now.unwrap_or_default()
    }

    /// Things that are allowed and are probably mistakes, such as a place far from all others.
    pub fn warnings(&self) -> Vec<String> {
        let places: Vec<_> = self.places().collect();
        let far = outliers::far_from_the_rest(places.iter().map(|(_, _, location)| *location));
        let far =
            far.into_iter().map(|(at, why)| format!("{} {:?} {why}", places[at].0, places[at].1));
        let known: HashSet<&Id> = self.tasks().iter().map(|task| &task.id).collect();
        let unknown = self.tasks().iter().filter_map(|task| {
            let listed = task.photo.as_ref()?.covers.iter().find(|id| !known.contains(id))?;
            Some(format!("the photo of task {:?} covers {listed:?}, which is not a task", task.id))
        });
        far.chain(unknown).collect()
    }

    /// The kind of coordinates that it uses, if it has any.
    pub(crate) fn space(&self) -> Option<Space> {
        self.places().find_map(|(_, _, location)| location.space())
    }

    /// Every location, with the kind and id of its owner.
    pub(crate) fn places(&self) -> impl Iterator<Item = (&'static str, &Id, &Location)> {
        let agents = self
            .agents()
            .iter()
            .flat_map(|agent| agent.locations().map(|at| ("agent", &agent.id, at)));
        let tasks =
            self.tasks().iter().flat_map(|task| task.locations().map(|at| ("task", &task.id, at)));
        agents.chain(tasks)
    }

    fn checked(mut parts: Parts) -> Result<Self, Error> {
        let now =
            *parts.settings.now.get_or_insert_with(|| Time::from_unix(Time::now().unix().floor()));
        parts.settings.validate()?;
        parts.agents.iter().try_for_each(|agent| agent.validate(now))?;
        parts.tasks.iter().try_for_each(|task| task.validate(now))?;
        check_unique("agents", parts.agents.iter().map(|agent| &agent.id))?;
        check_unique("tasks", parts.tasks.iter().map(|task| &task.id))?;
        let amounts =
            parts.tasks.iter().flat_map(|task| task.delivery.iter().chain(task.pickup.iter()));
        let names: HashSet<&str> = amounts.map(|(name, _)| name).collect();
        limits::count(
            "the list of all tasks' amount names",
            names.len(),
            limits::FLEET_AMOUNT_NAMES,
        )?;
        let agents: HashMap<&Id, &Agent> =
            parts.agents.iter().map(|agent| (&agent.id, &**agent)).collect();
        parts
            .agents
            .iter()
            .try_for_each(|agent| check_carriers(agent, |id| agents.get(id).copied()))?;
        parts.matrix.as_deref().map_or(Ok(()), Matrix::validate)?;
        let problem = Self(parts);
        problem.check_places()?;
        Ok(problem)
    }

    fn check_places(&self) -> Result<(), Error> {
        let space = self.space();
        let rows = self.matrix().map(|matrix| matrix.distances.len());
        let needs_coordinates =
            self.agents().iter().any(|agent| agent.stop_radius + agent.passing_radius > 0.0)
                || self
                    .tasks()
                    .iter()
                    .any(|task| task.photo.as_ref().is_some_and(|photo| photo.radius > 0.0));
        for (kind, id, location) in self.places() {
            let fault = match (location.space().zip(space), location.index(), rows) {
                (Some((own, first)), ..) if own != first => {
                    format!(
                        "it has {own} where earlier locations have {first}; a fleet uses one kind"
                    )
                }
                (_, Some(_), None) => "it has an index, but the problem has no matrix".to_owned(),
                (_, None, Some(_)) => {
                    "the problem has a matrix, so each location needs an index".to_owned()
                }
                (_, Some(index), Some(rows)) if index as usize >= rows => {
                    format!("index {index} is outside the matrix, which has {rows} rows")
                }
                (None, ..) if needs_coordinates => {
                    "a radius is in use, so each location needs coordinates beside its index"
                        .to_owned()
                }
                _ => continue,
            };
            return Err(Error::new(format!("{kind} {id:?}: {fault}")));
        }
        Ok(())
    }
}

impl Matrix {
    fn validate(&self) -> Result<(), Error> {
        let size = self.distances.len();
        let tables = [
            ("matrix.distances", Some(&self.distances)),
            ("matrix.durations", self.durations.as_ref()),
        ];
        for (field, table) in tables {
            let Some(table) = table else { continue };
            if table.len() != size {
                return Err(Error::new(format!(
                    "{field} has {} rows, and matrix.distances has {size}",
                    table.len()
                )));
            }
            for (at, row) in table.iter().enumerate() {
                if row.len() != size {
                    return Err(Error::new(format!(
                        "{field}[{at}] has {} entries; a row has {size}",
                        row.len()
                    )));
                }
                let entries =
                    row.iter().flatten().try_for_each(|&entry| limits::quantity("an entry", entry));
                entries.map_err(|error| error.within(format_args!("{field}[{at}]")))?;
            }
        }
        Ok(())
    }
}

fn check_unique<'a>(what: &str, mut ids: impl Iterator<Item = &'a Id>) -> Result<(), Error> {
    let mut seen = HashSet::new();
    match ids.find(|id| !seen.insert(*id)) {
        Some(id) => Err(Error::new(format!("two {what} have the id {id:?}"))),
        None => Ok(()),
    }
}

/// Refuses an unknown carrier or a loop of carriers above `agent`.
pub(crate) fn check_carriers<'a>(
    agent: &'a Agent,
    find: impl Fn(&Id) -> Option<&'a Agent>,
) -> Result<(), Error> {
    let mut chain = vec![&agent.id];
    let mut rider = agent;
    while let Some(carrier) = &rider.carrier {
        let loops = chain.contains(&carrier);
        chain.push(carrier);
        if loops {
            let names: Vec<_> = chain.iter().map(|id| format!("{id:?}")).collect();
            return Err(Error::new(format!("carriers form a loop: {}", names.join(" rides on "))));
        }
        if chain.len() > limits::CARRIER_DEPTH + 1 {
            return Err(Error::new(format!(
                "agent {:?} has more than {} carriers above it",
                agent.id,
                limits::CARRIER_DEPTH
            )));
        }
        rider = find(carrier).ok_or_else(|| {
            Error::new(format!("agent {:?} has the unknown carrier {carrier:?}", rider.id))
        })?;
    }
    Ok(())
}
