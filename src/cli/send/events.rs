//! Turns a file into events, each with an `event_id` by which its receipt is known.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

use super::say;
use crate::formats::{self, Read, ReadOptions};
use crate::model::{Agent, Error, Id, Problem, Task, decode};

/// Values stay raw text, so that `meta` arrives untouched.
type Fields = BTreeMap<String, Box<RawValue>>;

pub struct Outgoing {
    pub id: Id,
    pub json: String,
    /// What to call it in a message.
    pub label: String,
}

pub fn of_agents(path: &Path, options: &ReadOptions) -> Result<Vec<Outgoing>, Error> {
    let read = formats::read_agents(&formats::read_file(path)?, &path.to_string_lossy(), options)?;
    with_notes(read).iter().map(add_agent).collect()
}

pub fn of_file(path: &Path, options: &ReadOptions) -> Result<Vec<Outgoing>, Error> {
    let bytes = formats::read_file(path)?;
    let text = formats::decode_text(&bytes).unwrap_or_default();
    match of_json(&text).map_err(|error| error.within(path.display()))? {
        Some(_) if options.sets()[0] => Err(Error::new(
            "--set is for a file of places; events and problems are sent as they are",
        )),
        Some(events) => Ok(events),
        None => {
            let read = formats::read_tasks(&bytes, &path.to_string_lossy(), options)?;
            awaited_first(with_notes(read).iter()).into_iter().map(add_task).collect()
        }
    }
}

/// `None` unless the text is a problem, or events: one, an array, or one to a line.
fn of_json(text: &str) -> Result<Option<Vec<Outgoing>>, Error> {
    let mut values: Vec<&RawValue> = Vec::new();
    let read = serde_json::Deserializer::from_str(text).into_iter().try_for_each(|value| {
        let value: &RawValue = value?;
        values.extend(serde_json::from_str(value.get()).unwrap_or_else(|_| vec![value]));
        Ok::<_, serde_json::Error>(())
    });
    let objects: Vec<Option<Fields>> =
        values.iter().map(|value| serde_json::from_str(value.get()).ok()).collect();
    if objects.iter().flatten().any(is_event) {
        read.map_err(|error| Error::new(format!("not valid JSON: {error}")))?;
        let numbered = objects.into_iter().enumerate().map(|(index, fields)| {
            let label = format!("event {}", index + 1);
            let fields = fields.ok_or_else(|| Error::new(format!("{label} is no JSON object")))?;
            Outgoing::new(fields, label)
        });
        return numbered.collect::<Result<_, _>>().map(Some);
    }
    match &objects[..] {
        [Some(fields)] if fields.contains_key("agents") || fields.contains_key("tasks") => {
            of_problem(&Problem::from_json(text)?, fields.get("settings").map(Box::as_ref))
                .map(Some)
        }
        _ => Ok(None),
    }
}

/// GeoJSON has a `type` too, and so may a list of places.
fn is_event(fields: &Fields) -> bool {
    let starts = ["\"task.", "\"agent.", "\"stop.", "\"fleet.", "\"road."];
    fields.get("type").is_some_and(|kind| starts.iter().any(|start| kind.get().starts_with(start)))
}

fn of_problem(problem: &Problem, settings: Option<&RawValue>) -> Result<Vec<Outgoing>, Error> {
    if problem.is_by_matrix() {
        return Err(Error::new(
            "a live fleet cannot take a matrix; see `rallyd run --map` or `--osrm`",
        ));
    }
    // Only those that the file states, so that the fleet keeps its others.
    let mut settings: Option<Fields> =
        settings.map_or(Ok(None), |raw| decode::from_json(raw.get()))?;
    if settings.as_mut().and_then(|settings| settings.remove("now")).is_some() {
        say("settings.now is left out: a live fleet goes by the clock");
    }
    let configure = settings
        .map(|settings| event("fleet.configure", "settings", &settings, "the settings".into()));
    let closures = problem.closures().map(|closure| {
        event("road.close", "closure", closure, format!("closure {:?}", closure.id))
    });
    let agents = carriers_first(problem).into_iter().map(add_agent);
    let tasks = awaited_first(problem.tasks().iter().map(|task| &**task)).into_iter().map(add_task);
    configure.into_iter().chain(closures).chain(agents).chain(tasks).collect()
}

fn carriers_first(problem: &Problem) -> Vec<&Agent> {
    let mut agents: Vec<&Agent> = problem.agents().iter().map(|agent| &**agent).collect();
    let carriers: BTreeMap<&Id, &Id> =
        agents.iter().filter_map(|agent| Some((&agent.id, agent.carrier.as_ref()?))).collect();
    agents.sort_by_cached_key(|agent| {
        std::iter::successors(Some(&agent.id), |id| carriers.get(id).copied()).count()
    });
    agents
}

/// The file's order, but with each task behind those that it waits for, so that the fleet knows them.
fn awaited_first<'a>(tasks: impl Iterator<Item = &'a Task> + Clone) -> Vec<&'a Task> {
    let by_id: HashMap<&Id, &Task> = tasks.clone().map(|task| (&task.id, task)).collect();
    let (mut ordered, mut seen) = (Vec::new(), HashSet::new());
    for task in tasks {
        // By address, so that a repeated id is sent and gets its receipt.
        let mut is_new = |task: &Task| seen.insert(std::ptr::from_ref(task));
        let mut path = Vec::from_iter(is_new(task).then_some(task));
        while let Some(last) = path.last() {
            match last.after.iter().filter_map(|id| by_id.get(id)).find(|task| is_new(task)) {
                Some(awaited) => path.push(awaited),
                None => ordered.extend(path.pop()),
            }
        }
    }
    ordered
}

fn add_agent(agent: &Agent) -> Result<Outgoing, Error> {
    event("agent.add", "agent", agent, format!("agent {:?}", agent.id))
}

fn add_task(task: &Task) -> Result<Outgoing, Error> {
    event("task.add", "task", task, format!("task {:?}", task.id))
}

fn event(
    kind: &str,
    field: &str,
    value: &impl Serialize,
    label: String,
) -> Result<Outgoing, Error> {
    Outgoing::new(Fields::from([("type".into(), raw(&kind)?), (field.into(), raw(value)?)]), label)
}

impl Outgoing {
    fn new(mut fields: Fields, label: String) -> Result<Self, Error> {
        let given = fields.get("event_id").map(|id| decode::from_json::<Option<Id>>(id.get()));
        let id = match given
            .transpose()
            .map_err(|error| error.within(format_args!("{label}: event_id")))?
        {
            Some(Some(id)) => id,
            _ => Id::new(&format!("send-{:024x}", fastrand::u128(..1 << 96)))?,
        };
        fields.insert("event_id".into(), raw(&id)?);
        Ok(Self { id, json: raw(&fields)?.get().to_owned(), label })
    }
}

fn raw(value: &impl Serialize) -> Result<Box<RawValue>, Error> {
    to_raw_value(value).map_err(|error| Error::new(error.to_string()))
}

fn with_notes<T>(read: Read<T>) -> T {
    read.notes.iter().for_each(say);
    read.value
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_task_is_sent_behind_those_that_it_waits_for() {
        let task = |(id, after): (&str, &[&str])| -> Task {
            let task = json!({"id": id, "location": {"x": 0, "y": 0}, "after": after});
            decode::from_json(&task.to_string()).unwrap()
        };
        let tasks = [("a", &["c", "gone"][..]), ("b", &[]), ("c", &["d"]), ("d", &["a"])].map(task);
        let order: Vec<_> = awaited_first(tasks.iter()).iter().map(|it| it.id.as_str()).collect();
        assert_eq!(order, ["d", "c", "a", "b"]);
    }
}
