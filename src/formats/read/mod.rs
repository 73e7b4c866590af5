//! Problems, tasks and agents from files. The format is told by the content.

mod archive;
mod classic;
mod delimited;
mod geojson;
mod geometry;
mod gpx;
mod import;
mod json;
mod kml;
mod options;
mod problem_file;
mod table;
mod tsplib;
mod vroom;
mod wkt;
mod workbook;
mod xml;

use std::collections::BTreeMap;
use std::fmt::Display;

use serde_json::Value;

use super::text;
use crate::model::{Agent, Base, Closure, End, Error, Id, Location, Matrix, Settings, Task, Time};
pub use import::{Import, has_made_up_id};
pub use options::{ReadOptions, zone_named};
pub use problem_file::ProblemFile;
#[cfg(any(fuzzing, test))]
pub use problem_file::read_problem;
pub use tsplib::Rounding;

/// What was read, and what the user should be told about how it was read.
#[derive(Debug)]
pub struct Read<T> {
    pub value: T,
    /// Which column was taken for what, what was guessed and what could not be honoured.
    pub notes: Vec<String>,
}

/// Each place in the file as a task. `name` is the file's name, for its extension and for messages.
pub fn read_tasks(
    bytes: &[u8],
    name: &str,
    options: &ReadOptions,
) -> Result<Read<Vec<Task>>, Error> {
    let Read { value: draft, notes } =
        Reader::new(Role::Task, options).read_without_matrix(bytes, name)?;
    let tasks = draft.tasks.ok_or_else(|| Error::new("it has no tasks").within(name))?;
    Ok(Read { value: tasks, notes })
}

/// Each place in the file as an agent.
pub fn read_agents(
    bytes: &[u8],
    name: &str,
    options: &ReadOptions,
) -> Result<Read<Vec<Agent>>, Error> {
    let Read { value: draft, notes } =
        Reader::new(Role::Agent, options).read_without_matrix(bytes, name)?;
    let agents = draft.agents.ok_or_else(|| Error::new("it has no agents").within(name))?;
    Ok(Read { value: agents, notes })
}

/// What each place in a file becomes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Role {
    Task,
    Agent,
}

/// As much of a problem as one file holds, not yet checked as a whole.
#[derive(Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a problem with agents and tasks")]
struct Draft {
    agents: Option<Vec<Agent>>,
    tasks: Option<Vec<Task>>,
    settings: Settings,
    matrix: Option<Matrix>,
    matrices: BTreeMap<String, Matrix>,
    closures: Vec<Closure>,
    /// The file is a list of places, from which nobody expects agents.
    #[serde(skip)]
    only_places: bool,
    /// For each of those places, whether the file lacks an id for it.
    #[serde(skip)]
    lacks_id: Vec<bool>,
    /// The numbers of the rows that were left out for lack of coordinates.
    #[serde(skip)]
    unplaced: Vec<usize>,
    /// The file's own way to measure a leg, where the plan is made without it.
    #[serde(skip)]
    rounding: Option<Rounding>,
}

/// The reading of one file.
struct Reader<'a> {
    role: Role,
    options: &'a ReadOptions,
    /// The moment that the plan starts from, if the user gave one.
    now: Option<Time>,
    /// Whether a matrix may be built to hold a benchmark's rounded distances.
    may_round: bool,
    /// What is read goes to a live fleet.
    is_for_fleet: bool,
    /// An agent whose id had to be changed, as "Team 1" has, keeps the file's words as its name.
    keeps_names: bool,
    /// The fields that flags give to each place, until a table takes them.
    set: Value,
    notes: Vec<String>,
}

impl<'a> Reader<'a> {
    fn new(role: Role, options: &'a ReadOptions) -> Self {
        Self {
            role,
            options,
            now: None,
            may_round: false,
            is_for_fleet: false,
            keeps_names: false,
            set: Value::Null,
            notes: Vec::new(),
        }
    }

    fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    fn read(mut self, bytes: &[u8], name: &str) -> Result<Read<Draft>, Error> {
        self.set = table::set_by_flag(&self)?;
        let mut value = self.draft(bytes, name).map_err(|error| error.within(name))?;
        value.set(self.role, &self.set, self.options)?;
        Ok(Read { value, notes: self.notes.iter().map(|note| format!("{name}: {note}")).collect() })
    }

    /// A live fleet has no matrix, so its places go by their coordinates alone.
    fn read_without_matrix(self, bytes: &[u8], name: &str) -> Result<Read<Draft>, Error> {
        let mut read = Self { is_for_fleet: true, ..self }.read(bytes, name)?;
        if read.value.matrix.is_some() || !read.value.matrices.is_empty() {
            read.notes.push(format!("{name}: not honoured: its matrix"));
            for location in read.value.locations_mut() {
                *location = without_index(location).map_err(|error| error.within(name))?;
            }
        }
        Ok(read)
    }

    fn draft(&mut self, bytes: &[u8], name: &str) -> Result<Draft, Error> {
        match bytes {
            [b'P', b'K', 3, 4, ..] => {
                return match archive::kml_in(bytes)? {
                    Some(kml) => self.draft_of_text(&kml, "doc.kml"),
                    None => workbook::read(bytes, self),
                };
            }
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                return Err(Error::new(
                    "it is an old .xls workbook, or has a password; save it as plain .xlsx or CSV",
                ));
            }
            [0x1f, 0x8b, ..] => return Err(Error::new("it is packed with gzip; unpack it first")),
            _ => {}
        }
        self.draft_of_text(bytes, name)
    }

    fn draft_of_text(&mut self, bytes: &[u8], name: &str) -> Result<Draft, Error> {
        let stated = self.options.encoding()?.or_else(|| xml::declared_encoding(bytes));
        let (text, guessed) = text::decode(bytes, stated)?;
        if let Some(encoding) = guessed {
            self.note(format!(
                "it is not UTF-8, and was read as {}; --encoding names another code page",
                encoding.name()
            ));
        }
        if let Some(layout) = classic::Layout::of(&text) {
            return layout.read(&text, self);
        }
        let extension = name.rsplit_once('.').map(|(_, extension)| extension.to_lowercase());
        match (text.trim_start().chars().next(), extension.as_deref()) {
            (None, _) => Err(Error::new("it is empty")),
            (Some('['), Some("csv" | "tsv")) => delimited::read(&text, self),
            (Some('{' | '['), _) => json::read(&text, self),
            (Some('<'), _) if xml::starts_with(&text, "kml") => kml::read(&text, self),
            (Some('<'), _) => gpx::read(&text, self),
            _ if tsplib::is_instance(&text) => tsplib::read(&text, self),
            (_, Some("json" | "geojson")) => json::read(&text, self),
            (_, Some("gpx")) => gpx::read(&text, self),
            (_, Some("tsp" | "atsp" | "vrp")) => tsplib::read(&text, self),
            _ => delimited::read(&text, self),
        }
    }
}

impl Draft {
    fn set(&mut self, role: Role, fields: &Value, options: &ReadOptions) -> Result<(), Error> {
        let applied = match role {
            Role::Task => table::apply(fields, self.tasks.as_deref_mut().unwrap_or_default()),
            Role::Agent => table::apply(fields, self.agents.as_deref_mut().unwrap_or_default()),
        };
        applied.map_err(|error| error.within(options.set_for(role).0))
    }

    fn locations_mut(&mut self) -> impl Iterator<Item = &mut Location> {
        let tasks = self.tasks.iter_mut().flatten().flat_map(|task| {
            std::iter::once(&mut task.location)
                .chain(task.dropoff.as_mut().map(|dropoff| &mut dropoff.location))
        });
        let agents = self.agents.iter_mut().flatten().flat_map(|agent| {
            let start =
                if let Some(Base::At(start)) = &mut agent.location { Some(start) } else { None };
            let end = if let Some(End::At(end)) = &mut agent.end { Some(end) } else { None };
            start.into_iter().chain(end).chain(&mut agent.reload_at)
        });
        tasks.chain(agents)
    }
}

/// Gives a task another id, and follows those of the tasks that it names.
fn rename(task: &mut Task, new: impl Fn(&Id) -> Result<Id, Error>) -> Result<(), Error> {
    let shown = task.photo.iter_mut().flat_map(|photo| &mut photo.covers);
    for id in [&mut task.id].into_iter().chain(&mut task.after).chain(shown) {
        *id = new(id)?;
    }
    Ok(())
}

fn without_index(location: &Location) -> Result<Location, Error> {
    use crate::model::Coordinates::{Globe, Plane};
    match location.coordinates() {
        Some(Globe { lat, lon }) => Location::globe(lat, lon),
        Some(Plane { x, y }) => Location::plane(x, y),
        None => {
            Err(Error::new("its places are rows of a matrix, and a live fleet needs coordinates"))
        }
    }
}

/// A user's text as it appears in a message: quoted, escaped and short.
fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The first few items, and how many more there are.
fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    listed_up_to(12, items)
}

fn listed_up_to(most: usize, items: impl IntoIterator<Item = impl Display>) -> String {
    let mut items = items.into_iter();
    let first: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    match items.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}
