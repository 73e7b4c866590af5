//! A file's tasks or agents for a fleet that may have taken this file, or others like it, before.
//!
//! Ids that count from 1 would collide with those of the next file. So a row without an id gets one
//! from its content, which is the same in a renamed, sorted or longer copy of the file.

use std::collections::HashMap;

use ring::digest::{SHA256, digest};
use serde::Serialize;

use super::{Draft, Read, ReadOptions, Reader, Role, rename};
use crate::model::{Agent, Error, Id, Task};

const MADE_UP: &str = "row-";
const DIGEST_BYTES: usize = 8;
/// So much of a file's name goes into the names of its rows.
const STEM_CHARS: usize = 40;

/// It holds tasks or agents, whichever were asked for.
#[derive(Default)]
pub struct Import {
    pub tasks: Vec<Task>,
    pub agents: Vec<Agent>,
    /// For each of them, whether it has a name of its own. Else it is called after its file.
    pub is_named: Vec<bool>,
    /// The numbers of the rows that were left out for lack of coordinates.
    pub unplaced: Vec<usize>,
    pub notes: Vec<String>,
}

impl Import {
    pub fn of_tasks(bytes: &[u8], name: &str, options: &ReadOptions) -> Result<Self, Error> {
        let Read { value: Draft { tasks, lacks_id, unplaced, .. }, notes } =
            Reader::new(Role::Task, options).read_without_matrix(bytes, name)?;
        let mut tasks = tasks.ok_or_else(|| Error::new("it has no tasks").within(name))?;
        let is_named = tasks.iter().map(|task| task.name.is_some()).collect();
        let (mut ids, mut new_ids, blank) = (Ids::default(), HashMap::new(), Id::new(MADE_UP)?);
        for (task, _) in tasks.iter_mut().zip(lacks_id).filter(|(_, lacks_id)| *lacks_id) {
            new_ids.insert(task.id.clone(), ids.of(&Task { id: blank.clone(), ..task.clone() })?);
            task.name.get_or_insert_with(|| name_of_row(name, &task.id));
        }
        for task in &mut tasks {
            rename(task, |id| Ok(new_ids.get(id).unwrap_or(id).clone()))?;
        }
        Ok(Self { tasks, is_named, unplaced, notes, ..Self::default() })
    }

    pub fn of_agents(bytes: &[u8], name: &str, options: &ReadOptions) -> Result<Self, Error> {
        let Read { value: Draft { agents, lacks_id, unplaced, .. }, notes } =
            Reader { keeps_names: true, ..Reader::new(Role::Agent, options) }
                .read_without_matrix(bytes, name)?;
        let mut agents = agents.ok_or_else(|| Error::new("it has no agents").within(name))?;
        let is_named = agents.iter().map(|agent| agent.name.is_some()).collect();
        let (mut ids, mut new_ids, blank) = (Ids::default(), HashMap::new(), Id::new(MADE_UP)?);
        for (agent, _) in agents.iter_mut().zip(lacks_id).filter(|(_, lacks_id)| *lacks_id) {
            let number = std::mem::replace(&mut agent.id, blank.clone());
            agent.id = ids.of(agent)?;
            agent.name.get_or_insert_with(|| name_of_row(name, &number));
            new_ids.insert(number, agent.id.clone());
        }
        for carrier in agents.iter_mut().filter_map(|agent| agent.carrier.as_mut()) {
            *carrier = new_ids.get(carrier).unwrap_or(carrier).clone();
        }
        Ok(Self { agents, is_named, unplaced, notes, ..Self::default() })
    }
}

/// Whether an import made this id from a row's content.
pub fn has_made_up_id(id: &Id) -> bool {
    let digits = id.as_str().strip_prefix(MADE_UP).and_then(|rest| rest.split('-').next());
    digits.is_some_and(|it| it.len() == 2 * DIGEST_BYTES && u64::from_str_radix(it, 16).is_ok())
}

/// How often each content has been seen, since two equal rows are two tasks.
#[derive(Default)]
struct Ids(HashMap<String, usize>);

impl Ids {
    fn of(&mut self, content: &impl Serialize) -> Result<Id, Error> {
        let json = serde_json::to_vec(content).map_err(|error| Error::new(error.to_string()))?;
        let digest = digest(&SHA256, &json);
        let bytes = digest.as_ref().iter().take(DIGEST_BYTES);
        let digits: String = bytes.map(|byte| format!("{byte:02x}")).collect();
        match *self.0.entry(digits.clone()).and_modify(|seen| *seen += 1).or_insert(1) {
            1 => Id::new(&format!("{MADE_UP}{digits}")),
            seen => Id::new(&format!("{MADE_UP}{digits}-{seen}")),
        }
    }
}

/// Such as "shelters 12".
fn name_of_row(file: &str, number: &Id) -> String {
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    let stem: String = stem.chars().filter(|it| !it.is_control()).take(STEM_CHARS).collect();
    format!("{stem} {number}")
}
