//! A plan in the forms that other tools read.

mod geojson;
mod gpx;
mod json;
mod mission;
mod run_sheet;
mod svg;
mod tally;

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::Path;

use chrono::{DateTime, SecondsFormat};
use chrono_tz::Tz;
use clap::ValueEnum;
use serde::Deserialize;

use crate::model::{
    Action, Agent, Coordinates, Error, Id, Location, Plan, Problem, Route, Shape, Space, Stop,
    Task, Time, Unassigned,
};
pub use geojson::{cut_at_antimeridian, ring};
pub use json::write as write_json;
pub use mission::Mission;
pub use run_sheet::{as_text, finish_sheet};
pub use svg::View;

/// A form in which a plan is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Output {
    /// The plan file
    Json,
    /// Routes and stops, for maps
    Geojson,
    /// Routes for navigation devices
    Gpx,
    /// A run sheet
    Csv,
    /// A picture
    Svg,
    /// A QGroundControl mission for each agent
    #[value(name = "plan", alias = "qgc")]
    #[serde(rename = "plan", alias = "qgc")]
    Mission,
}

impl Output {
    /// The form that a file's extension asks for.
    pub fn of_file(path: &Path) -> Option<Self> {
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }

    /// Fails if the problem's places cannot be shown in this form.
    pub fn check_suits(self, problem: &Problem) -> Result<(), Error> {
        let (needs, suits): (_, fn(Option<Space>) -> bool) = match self {
            Self::Json | Self::Csv => return Ok(()),
            Self::Geojson | Self::Svg => ("coordinates", |space| space.is_some()),
            Self::Gpx | Self::Mission => ("lat and lon", |space| space == Some(Space::Globe)),
        };
        match problem.places().find(|(_, _, location)| !suits(location.space())) {
            Some((kind, id, _)) => Err(Error::new(format!(
                "this format needs {needs}, which {kind} {id:?} lacks; json and csv do not"
            ))),
            None => Ok(()),
        }
    }
}

/// A plan with what it leaves out: where its agents start, and the tasks that are not stops.
pub struct Chart<'a> {
    plan: &'a Plan,
    starts: HashMap<&'a Id, Location>,
    tasks: HashMap<&'a Id, &'a Task>,
    agents: HashMap<&'a Id, &'a Agent>,
    left_out: HashMap<&'a Id, &'a Unassigned>,
    /// When the plan starts, if that is known.
    now: Option<Time>,
    /// Its distances are a matrix's, in any unit.
    is_by_matrix: bool,
    /// The zone in which people read its times.
    pub zone: Tz,
    /// Metres above its home at which a drone flies.
    pub altitude: f64,
    /// Metres between the images along a lane, if not what reach and overlap make it.
    pub photo_spacing: Option<f64>,
}

/// One line of the plan: a start, a stop, a run of a shape's turning points, a task served from a
/// distance or one left unassigned.
struct Entry<'a> {
    route: Option<&'a Route>,
    /// The stop that it is, or that lists it, with that stop's number from 1.
    stop: Option<(usize, &'a Stop)>,
    /// The stops that it stands for, if they are turning points.
    turns: &'a [Stop],
    /// A stop's action, or `start`, `cover`, `covered`, `passed` or `unassigned`.
    action: &'static str,
    task: Option<&'a Id>,
    /// The task's name.
    name: Option<&'a str>,
    location: Option<Location>,
    /// It is the stop itself.
    is_stop: bool,
    unassigned: Option<&'a Unassigned>,
}

impl<'a> Chart<'a> {
    pub const ALTITUDE: f64 = 50.0;
    /// What an altitude or a photo spacing may be.
    pub const METRES: RangeInclusive<f64> = 1.0..=10_000.0;

    pub fn new(
        plan: &'a Plan,
        starts: impl IntoIterator<Item = (&'a Id, Location)>,
        tasks: impl IntoIterator<Item = &'a Task>,
    ) -> Self {
        Self {
            plan,
            starts: starts.into_iter().collect(),
            tasks: tasks.into_iter().map(|task| (&task.id, task)).collect(),
            agents: HashMap::new(),
            left_out: plan.unassigned.iter().map(|left| (&left.task, left)).collect(),
            now: None,
            is_by_matrix: false,
            zone: Tz::UTC,
            altitude: Self::ALTITUDE,
            photo_spacing: None,
        }
    }

    pub fn of(problem: &'a Problem, plan: &'a Plan) -> Self {
        let starts = problem.agents().iter().filter_map(|agent| Some((&agent.id, *agent.start()?)));
        let chart = Self::new(plan, starts, problem.tasks().iter().map(|task| &**task));
        Self { is_by_matrix: problem.is_by_matrix(), ..chart }
            .with_agents(problem.agents().iter().map(|agent| &**agent), problem.now())
    }

    /// A picture shows the agents' reach, and a mission needs their speed and the plan's start.
    pub fn with_agents(self, agents: impl IntoIterator<Item = &'a Agent>, now: Time) -> Self {
        let agents = agents.into_iter().map(|agent| (&agent.id, agent)).collect();
        Self { agents, now: Some(now), ..self }
    }

    /// A mission is for one drone, so it is that of the first route that has a stop.
    pub fn write(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        match output {
            Output::Json => json::write(self.plan, 4, out),
            Output::Geojson => geojson::write(self, out),
            Output::Gpx => gpx::write(self, out),
            Output::Csv => run_sheet::write(self, out),
            Output::Svg => svg::write(self, out),
            Output::Mission => match self.moving().find_map(|route| self.mission(route)) {
                Some(mission) => mission.write(out),
                None => Err(io::Error::other("no agent has a stop, so there is no mission")),
            },
        }
    }

    /// The routes that have a stop.
    pub fn moving(&self) -> impl Iterator<Item = &'a Route> {
        self.plan.routes.iter().filter(|route| !route.stops.is_empty())
    }

    /// Every corner of the way that a route takes, along roads where they are known.
    fn path(&self, route: &Route) -> Vec<[f64; 2]> {
        // A break on the way lies on the straight line, which the road need not touch.
        let stops =
            route.stops.iter().filter(|it| it.action != Action::Break || !it.geometry.is_empty());
        let legs = stops.flat_map(|stop| stop.geometry.iter().chain([&stop.location]));
        let mut path: Vec<_> =
            self.starts.get(&route.agent).into_iter().chain(legs).filter_map(east_north).collect();
        path.dedup();
        path
    }

    /// RFC 3339, with the offset of the readers' zone.
    pub fn local(&self, time: Time) -> String {
        let moment = DateTime::from_timestamp(time.unix() as i64, 0).unwrap_or_default();
        moment.with_timezone(&self.zone).to_rfc3339_opts(SecondsFormat::Secs, true)
    }

    fn is_on_globe(&self) -> bool {
        self.entries().find_map(|entry| entry.location?.space()) == Some(Space::Globe)
    }

    /// Each agent's start, stops and tasks served from a distance, in order, and then the unassigned.
    fn entries(&self) -> impl Iterator<Item = Entry<'a>> {
        let unassigned = self.plan.unassigned.iter().map(|left| Entry {
            unassigned: Some(left),
            ..self.task_entry("unassigned", &left.task)
        });
        self.plan.routes.iter().flat_map(|route| self.entries_of(route)).chain(unassigned)
    }

    fn entries_of(&self, route: &'a Route) -> impl Iterator<Item = Entry<'a>> {
        // A shape is named once by the legs that pass it, and not at all if it has stops here.
        let own = route.stops.iter().filter_map(|stop| stop.task.as_ref());
        let mut shapes: HashSet<&Id> = own.filter(|task| self.shape_of(task).is_some()).collect();
        let afar = move |action, tasks: &'a [Id], stop| {
            tasks.iter().map(move |task| Entry {
                route: Some(route),
                stop,
                ..self.task_entry(action, task)
            })
        };
        let at = move |action, location| Entry {
            route: Some(route),
            stop: None,
            turns: &[],
            action,
            task: None,
            name: None,
            location: Some(location),
            is_stop: false,
            unassigned: None,
        };
        let start = self.starts.get(&route.agent).map(|&location| at("start", location));
        let runs = route.stops.chunk_by(|a, b| self.is_turn(a) && a.task == b.task);
        let mut before = 0;
        let stops = runs.flat_map(move |run| {
            let numbered = (before + 1..).zip(run);
            let (first, here) = (&run[0], Some((before + 1, &run[0])));
            before += run.len();
            let is_turn = self.is_turn(first);
            let mut own = Some(Entry {
                stop: here,
                turns: if is_turn { run } else { &[] },
                task: first.task.as_ref(),
                name: first.name.as_deref(),
                is_stop: true,
                ..at(if is_turn { "cover" } else { first.action.as_str() }, first.location)
            });
            numbered.flat_map(move |here @ (_, stop)| {
                let passed = afar("passed", &stop.passes, Some(here));
                passed.chain(own.take()).chain(afar("covered", &stop.covers, Some(here)))
            })
        });
        let all = start.into_iter().chain(afar("covered", &route.covers, None)).chain(stops);
        all.filter(move |entry| match entry.task {
            Some(task) if !entry.is_stop && self.shape_of(task).is_some() => shapes.insert(task),
            _ => true,
        })
    }

    fn is_turn(&self, stop: &Stop) -> bool {
        stop.task.as_ref().is_some_and(|task| self.shape_of(task).is_some())
    }

    fn shape_of(&self, task: &Id) -> Option<&'a Shape> {
        self.tasks.get(task)?.shape.as_ref()
    }

    /// The lines and areas, by id.
    fn shapes(&self) -> Vec<(&'a Task, &'a Shape)> {
        let shaped = self.tasks.values().filter_map(|&task| Some((task, task.shape.as_ref()?)));
        let mut shapes: Vec<_> = shaped.collect();
        shapes.sort_by_key(|(task, _)| &task.id);
        shapes
    }

    /// The entries that a map shows as points. It draws a shape as itself.
    fn points(&self) -> impl Iterator<Item = Entry<'a>> {
        self.entries().filter(|it| it.is_stop || it.task.and_then(|id| self.shape_of(id)).is_none())
    }

    fn task_entry(&self, action: &'static str, task: &'a Id) -> Entry<'a> {
        let known = self.tasks.get(task);
        Entry {
            route: None,
            stop: None,
            turns: &[],
            action,
            task: Some(task),
            name: known.and_then(|task| task.name.as_deref()),
            location: known.map(|task| task.location),
            is_stop: false,
            unassigned: None,
        }
    }

    fn task_of(&self, entry: &Entry) -> Option<&'a Task> {
        self.tasks.get(entry.task?).copied()
    }
}

impl Entry<'_> {
    fn late_by(&self) -> Option<f64> {
        let stops = self.stop.map(|(_, stop)| stop).into_iter().chain(self.turns);
        stops.map(|stop| stop.late_by).reduce(f64::max).filter(|&late| self.is_stop && late > 0.0)
    }

    /// A few words that say what happens here.
    fn caption(&self) -> String {
        let subject = self.task.or(self.stop.and_then(|(_, stop)| stop.agent.as_ref()));
        match (self.action, self.name.or(subject.map(Id::as_str))) {
            ("visit", Some(task)) => task.to_owned(),
            (action, Some(subject)) => format!("{action} {subject}"),
            (action, None) => action.to_owned(),
        }
    }
}

/// What people call the route's agent.
fn label(route: &Route) -> &str {
    route.name.as_deref().unwrap_or(route.agent.as_str())
}

/// Longitude and latitude, or x and y.
pub fn east_north(location: &Location) -> Option<[f64; 2]> {
    location.coordinates().map(|coordinates| match coordinates {
        Coordinates::Globe { lat, lon } => [lon, lat],
        Coordinates::Plane { x, y } => [x, y],
    })
}

/// A user's text as XML, less the characters that XML cannot hold.
pub fn xml_text(text: &str) -> String {
    let barred =
        |character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
    quick_xml::escape::escape(text.replace(barred, " ")).into_owned()
}

/// The colour of the route at this position, the same on a map and in a picture.
fn colour(position: usize) -> &'static str {
    const COLOURS: [&str; 12] = [
        "#1f6fb5", "#e8820c", "#1a9668", "#9048b8", "#0fa3b8", "#d6529c", "#8a5a2b", "#7d9c18",
        "#38408f", "#c9a400", "#55707d", "#7a1f4d",
    ];
    COLOURS[position % COLOURS.len()]
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn maps_and_devices_follow_the_road() {
        let at = |lat: u8, lon: u8| json!({"lat": lat, "lon": lon});
        let stop = json!({"id": "s", "action": "visit", "task": "t", "location": at(2, 3), "eta": 0, "geometry": [at(0, 1), at(2, 1), at(2, 3)]});
        let route =
            json!({"agent": "van", "distance": 0, "duration": 0, "cost": 0, "stops": [stop]});
        let plan = Plan::new(vec![serde_json::from_value(route).unwrap()], Vec::new());
        let chart =
            Chart::new(&plan, [(&plan.routes[0].agent, Location::globe(0.0, 1.0).unwrap())], []);
        let written = |output| {
            let mut bytes = Vec::new();
            chart.write(output, &mut bytes).unwrap();
            String::from_utf8(bytes).unwrap()
        };

        let map: Value = serde_json::from_str(&written(Output::Geojson)).unwrap();
        assert_eq!(
            map["features"][0]["geometry"]["coordinates"],
            json!([[1.0, 0.0], [1.0, 2.0], [3.0, 2.0]])
        );
        let gpx = written(Output::Gpx);
        assert_eq!([gpx.matches("<rtept").count(), gpx.matches("<trkpt").count()], [2, 3]);
    }
}
