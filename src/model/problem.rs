//! A whole planning problem, valid once constructed.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::skills::{Holder, Skills};
use super::{
    Agent, Closure, Error, Id, Location, Matrix, Settings, Space, Task, Time, check_no_cycle,
    decode, limits, outliers,
};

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
    /// In place of `matrix`: one for each `profile` of the agents.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    matrices: BTreeMap<String, Arc<Matrix>>,
    /// The roads that are closed. They need a map.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    closures: Vec<Closure>,
}

impl Problem {
    pub(crate) const USUAL_PROFILE: &str = "car";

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
            matrices: BTreeMap::new(),
            closures: Vec::new(),
        })
    }

    /// The same, with a matrix for each `profile` of the agents.
    pub fn with_matrices(
        agents: Vec<Agent>,
        tasks: Vec<Task>,
        settings: Settings,
        matrices: BTreeMap<String, Matrix>,
    ) -> Result<Self, Error> {
        Self::checked(Parts {
            agents: agents.into_iter().map(Arc::new).collect(),
            tasks: tasks.into_iter().map(Arc::new).collect(),
            settings,
            matrix: None,
            matrices: matrices.into_iter().map(|(name, it)| (name, Arc::new(it))).collect(),
            closures: Vec::new(),
        })
    }

    /// The same problem with these roads closed.
    pub(crate) fn with_closures(self, closures: Vec<Closure>) -> Result<Self, Error> {
        check_closures(&closures, self.now())?;
        Ok(Self(Parts { closures, ..self.0 }))
    }

    /// The same problem with some agents changed in ways that need no check.
    pub(crate) fn with_agents(&self, agents: Vec<Arc<Agent>>) -> Self {
        Self(Parts { agents, ..self.0.clone() })
    }

    /// The same problem with other tasks, which need no check.
    pub(crate) fn with_tasks(&self, tasks: Vec<Arc<Task>>) -> Self {
        Self(Parts { tasks, ..self.0.clone() })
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

    /// Its matrices, by profile. A lone `matrix` is not among them.
    pub fn matrices(&self) -> &BTreeMap<String, Arc<Matrix>> {
        &self.0.matrices
    }

    /// The closures that have not ended by its `now`.
    pub(crate) fn closures(&self) -> impl Iterator<Item = &Closure> {
        self.0.closures.iter().filter(|closure| !closure.has_ended(self.now()))
    }

    /// Refuses a problem that cannot be planned on the roads that this flag gives.
    pub(crate) fn check_suits_roads(&self, flag: &str) -> Result<(), Error> {
        if self.is_by_matrix() {
            return Err(Error::new(format!("the problem has its own matrix, so leave out {flag}")));
        }
        if self.space() == Some(Space::Plane) {
            return Err(Error::new(format!(
                "{flag} needs lat and lon, and the problem has x and y"
            )));
        }
        Ok(())
    }

    /// Whether it has a `matrix` or `matrices`.
    pub(crate) fn is_by_matrix(&self) -> bool {
        self.0.matrix.is_some() || !self.0.matrices.is_empty()
    }

    /// The matrix that this agent travels by. One with no profile takes the only one, or that of "car".
    pub(crate) fn matrix_of(&self, agent: &Agent) -> Option<&Matrix> {
        let matrices = &self.0.matrices;
        let by_profile = || match &agent.profile {
            None if matrices.len() == 1 => matrices.values().next(),
            profile => matrices.get(profile.as_deref().unwrap_or(Self::USUAL_PROFILE)),
        };
        self.0.matrix.as_ref().or_else(by_profile).map(|matrix| &**matrix)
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
        let mut skills = Skills::default();
        self.agents().iter().for_each(|agent| skills.insert(Holder::Agent, &agent.skills));
        self.tasks().iter().for_each(|task| skills.insert(Holder::Task, &task.skills));
        far.chain(unknown).chain(skills.warnings()).collect()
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
        check_closures(&parts.closures, now)?;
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
        let problem = Self(parts);
        problem.check_after()?;
        problem.check_matrices()?;
        problem.check_places()?;
        Ok(problem)
    }

    fn check_after(&self) -> Result<(), Error> {
        let waiting = || self.tasks().iter().filter(|task| !task.after.is_empty());
        if waiting().next().is_none() {
            return Ok(());
        }
        let after: HashMap<&Id, &[Id]> =
            self.tasks().iter().map(|task| (&task.id, &task.after[..])).collect();
        for task in waiting() {
            if let Some(unknown) = task.after.iter().find(|id| !after.contains_key(id)) {
                let id = &task.id;
                return Err(Error::new(format!(
                    "task {id:?}: `after` names {unknown:?}, which is not a task; leave out those that are done"
                )));
            }
        }
        check_no_cycle(waiting().map(|task| &task.id), |id| after[id])
    }

    fn check_matrices(&self) -> Result<(), Error> {
        let matrices = self.matrices();
        if matrices.is_empty() {
            return self.matrix().map_or(Ok(()), |matrix| matrix.validate("matrix"));
        }
        if self.matrix().is_some() {
            return Err(Error::new("matrices stands in place of matrix; give one or the other"));
        }
        limits::count("matrices", matrices.len(), limits::MATRICES)?;
        for (profile, matrix) in matrices {
            limits::name("matrices", profile)?;
            matrix.validate(&format!("matrices[{profile:?}]"))?;
        }
        let Some(agent) = self.agents().iter().find(|agent| self.matrix_of(agent).is_none()) else {
            return Ok(());
        };
        let own = agent
            .profile
            .as_ref()
            .map_or("no profile".to_owned(), |it| format!("the profile {it:?}"));
        let known: Vec<_> = matrices.keys().collect();
        Err(Error::new(format!("agent {:?} has {own}, and matrices has only {known:?}", agent.id)))
    }

    fn check_places(&self) -> Result<(), Error> {
        let space = self.space();
        let all = self.0.matrix.iter().chain(self.matrices().values());
        let rows = all.map(|matrix| matrix.distances.len()).min();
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

fn check_closures(closures: &[Closure], now: Time) -> Result<(), Error> {
    limits::count("closures", closures.len(), limits::CLOSURES)?;
    closures.iter().try_for_each(|closure| closure.validate(now))?;
    check_unique("closures", closures.iter().map(|closure| &closure.id))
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
