//! Compares the rows of a file with what a fleet has, so that nothing is added twice.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Addition;
use crate::fleet::rows::ClosedTask;
use crate::fleet::{Fleet, Receipt, check_space};
use crate::formats::{Import, east_north, has_made_up_id};
use crate::map::Map;
use crate::model::skills::{Holder, Skills};
use crate::model::{Agent, Id, Location, Meta, Task, outliers};

/// So many tasks or agents at one place are compared with a row.
const TWINS_TRIED: usize = 100;

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ImportedRow")]
pub struct Row {
    #[serde(flatten)]
    content: Content,
    pub standing: Standing,
    /// Why it is not added, and what is probably a mistake in it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
    /// If it was sent to the fleet.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub receipt: Option<Receipt>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Content {
    Task(Box<Task>),
    Agent(Box<Agent>),
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    /// It is added.
    New,
    /// The fleet has it, or has done it.
    Known,
    /// It may be a changed copy of an agent, or of a task that is open or done. It is added only with `add_similar`.
    Similar,
    /// The fleet has its id with other content, which stays as it is.
    Differs,
}

/// What the fleet has.
#[derive(Default)]
pub struct Known {
    tasks: Vec<Arc<Task>>,
    agents: Vec<Arc<Agent>>,
    skills: Skills,
    /// Of those with an id that the file has.
    pub closed: HashMap<Id, ClosedTask>,
}

type Verdict = (Standing, Option<String>);

impl Known {
    pub fn of(fleet: &Fleet) -> Self {
        Self {
            tasks: fleet.tasks().map(|view| view.task).collect(),
            agents: fleet.agents().map(|view| view.agent).collect(),
            skills: fleet.skills().clone(),
            closed: HashMap::new(),
        }
    }

    pub fn compare(mut self, import: Import, map: Option<&Map>) -> Vec<Row> {
        let verdicts = [self.judge_tasks(&import), self.judge_agents(&import)].concat();
        let tasks = import.tasks.into_iter().map(|task| Content::Task(task.into()));
        let agents = import.agents.into_iter().map(|agent| Content::Agent(agent.into()));
        let row = |(content, (standing, why)): (_, Verdict)| Row {
            content,
            standing,
            warnings: Vec::from_iter(why),
            receipt: None,
        };
        let mut rows: Vec<_> = tasks.chain(agents).zip(verdicts).map(row).collect();
        let may_be_added =
            |row: &&mut Row| matches!(row.standing, Standing::New | Standing::Similar);
        let mut fresh: Vec<_> = rows.iter_mut().filter(may_be_added).collect();
        self.warn_of_skills(&mut fresh);
        self.warn_of_places(&mut fresh, map);
        rows
    }

    fn judge_tasks(&self, import: &Import) -> Vec<Verdict> {
        let open: HashMap<&Id, &Task> = self.tasks.iter().map(|task| (&task.id, &**task)).collect();
        let in_file: HashSet<&Id> = import.tasks.iter().map(|task| &task.id).collect();
        // A task that is one row of this file is no earlier form of another row.
        let others = open.values().filter(|task| !in_file.contains(&task.id));
        let others = ByPlace::of(others.map(|&task| (&task.location, &task.id, &task.name, task)));
        let judge = |(row, &is_named): (&Task, &bool)| {
            if let Some(open) = open.get(&row.id) {
                return judge_same_id(&row.id, *open == row);
            }
            let closed = self.closed.get(&row.id);
            if let Some(done) = closed.filter(|closed| closed.done_by.is_some()) {
                return match has_made_up_id(&row.id) || *done.definition == *row {
                    true => (Standing::Known, None),
                    false => (Standing::Similar, Some("a task with its id is done".to_owned())),
                };
            }
            let mut alike = others.at(&row.location, row.name.as_deref().filter(|_| is_named));
            match alike.find(|open| !are_told_apart(row, open)) {
                Some(twin) => (
                    Standing::Similar,
                    Some(format!("task {:?} is open at the same place", twin.id)),
                ),
                None => (Standing::New, closed.map(|_| "it was cancelled before".to_owned())),
            }
        };
        import.tasks.iter().zip(&import.is_named).map(judge).collect()
    }

    fn judge_agents(&self, import: &Import) -> Vec<Verdict> {
        let known: HashMap<&Id, &Agent> = self.agents.iter().map(|it| (&it.id, &**it)).collect();
        let in_file: HashSet<&Id> = import.agents.iter().map(|agent| &agent.id).collect();
        let others = known.values().filter(|agent| !in_file.contains(&agent.id));
        let others =
            ByPlace::of(others.filter_map(|it| Some((it.start()?, &it.id, &it.name, &it.id))));
        let judge = |(row, &is_named): (&Agent, &bool)| {
            if let Some(known) = known.get(&row.id) {
                return judge_same_id(&row.id, *known == row);
            }
            // Many teams share a base, so the place alone counts only where an id is missing.
            let is_twin = |id: &&Id| is_named || has_made_up_id(id) || has_made_up_id(&row.id);
            let name = row.name.as_deref().filter(|_| is_named);
            match row.start().and_then(|start| others.at(start, name).find(is_twin)) {
                Some(twin) => {
                    (Standing::Similar, Some(format!("agent {twin:?} is based at the same place")))
                }
                None => (Standing::New, None),
            }
        };
        import.agents.iter().zip(&import.is_named).map(judge).collect()
    }

    fn warn_of_skills(&mut self, rows: &mut [&mut Row]) {
        for (holder, skills) in rows.iter().map(|row| row.content.skills()) {
            self.skills.insert(holder, skills);
        }
        let held: HashSet<&String> = self.agents.iter().flat_map(|agent| &agent.skills).collect();
        for row in rows {
            let (holder, skills) = row.content.skills();
            let needs = matches!(holder, Holder::Task) && !self.agents.is_empty();
            let lacking = skills.iter().find(|skill| needs && !held.contains(skill));
            let lacking = || lacking.map(|skill| format!("no agent has the skill {skill:?}"));
            row.warnings.extend(self.skills.warning(skills).or_else(lacking));
        }
    }

    fn warn_of_places(&self, rows: &mut [&mut Row], map: Option<&Map>) {
        let starts = self.agents.iter().filter_map(|agent| agent.start());
        let known: Vec<_> = starts.chain(self.tasks.iter().map(|task| &task.location)).collect();
        let space = known.first().and_then(|location| location.space());
        let mut placed = Vec::new();
        for row in rows {
            let Some(location) = row.content.location() else { continue };
            if !row.content.is_shape() && map.is_some_and(|map| map.snap(&location).is_none()) {
                row.warnings.push("it is far from the roads of the map".to_owned());
            }
            match check_space(&location, space) {
                Ok(()) => placed.push((location, &mut row.warnings)),
                Err(error) => row.warnings.push(error.to_string()),
            }
        }
        let far = outliers::far_from_the_rest(placed.iter().map(|it| &it.0).chain(known));
        for (at, why) in far {
            if let Some((_, warnings)) = placed.get_mut(at) {
                warnings.push(format!("it {why}"));
            }
        }
    }
}

/// Tasks or agents under their place alone, and under their place with their name.
struct ByPlace<'a, T>(HashMap<(Spot, Option<&'a str>), Vec<T>>);

type Spot = Option<[u64; 2]>;

impl<'a, T: Copy> ByPlace<'a, T> {
    fn of(items: impl Iterator<Item = (&'a Location, &'a Id, &'a Option<String>, T)>) -> Self {
        let mut index: HashMap<_, Vec<T>> = HashMap::new();
        for (location, id, name, item) in items {
            for name in [None, Some(name.as_deref().unwrap_or(id.as_str()))] {
                index.entry((spot(location), name)).or_default().push(item);
            }
        }
        Self(index)
    }

    fn at(
        &self,
        location: &Location,
        name: Option<&'a str>,
    ) -> impl Iterator<Item = T> + use<'_, 'a, T> {
        self.0.get(&(spot(location), name)).into_iter().flatten().take(TWINS_TRIED).copied()
    }
}

fn spot(location: &Location) -> Spot {
    east_north(location).map(|place| place.map(f64::to_bits))
}

/// An id that was made from a row shows that the fleet took this very row, even if it was edited since.
fn judge_same_id(id: &Id, is_equal: bool) -> Verdict {
    if is_equal || has_made_up_id(id) {
        return (Standing::Known, None);
    }
    (Standing::Differs, Some("the fleet has its id with other content, and keeps that".to_owned()))
}

/// Two case numbers at one address are two calls, unless the row only has its id from another column now.
fn are_told_apart(row: &Task, open: &Task) -> bool {
    let json = row.meta.as_ref().map_or("{}", Meta::json);
    let cells: HashMap<String, Value> = serde_json::from_str(json).unwrap_or_default();
    let is_old_id = |cell: &Value| Id::deserialize(cell).is_ok_and(|id| id == open.id);
    !(has_made_up_id(&row.id) || has_made_up_id(&open.id) || cells.values().any(is_old_id))
}

impl Row {
    pub(super) fn addition(&self) -> Addition<'_> {
        match &self.content {
            Content::Task(task) => Addition::Task { task },
            Content::Agent(agent) => Addition::Agent { agent },
        }
    }
}

impl Content {
    fn skills(&self) -> (Holder, &[String]) {
        match self {
            Self::Task(task) => (Holder::Task, &task.skills),
            Self::Agent(agent) => (Holder::Agent, &agent.skills),
        }
    }

    fn is_shape(&self) -> bool {
        matches!(self, Self::Task(task) if task.shape.is_some())
    }

    fn location(&self) -> Option<Location> {
        match self {
            Self::Task(task) => Some(task.location),
            Self::Agent(agent) => agent.start().copied(),
        }
    }
}
