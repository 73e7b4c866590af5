//! A picture of the plan. It shows less detail as the plan grows, so that it stays legible.

mod legend;
mod view;

use std::collections::{BTreeSet, HashMap};
use std::io::{self, Write};

use super::tally::per_cent;
use super::{Chart, Entry, colour, east_north, label, xml_text};
use crate::model::{Location, Route, Shape, Task};
pub use view::View;

const WIDTH: f64 = 1280.0;
const HEIGHT: f64 = 820.0;
const MAP_WIDTH: f64 = 920.0;
const MARGIN: f64 = 48.0;
const INK: &str = "#22303c";
const ALERT: &str = "#d7191c";
/// Up to this many places, stops carry their numbers.
const NUMBERED: usize = 90;
/// Up to this many, each has a tooltip and legs have arrows.
const DETAILED: usize = 2_000;

/// A symbol on the map. Later ones are drawn over earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Shape,
    Missed,
    FromAfar,
    Other,
    Start,
    Stop,
    Photo,
    Urgent,
    Unassigned,
}

pub fn write(chart: &Chart, out: &mut dyn Write) -> io::Result<()> {
    let on_globe = chart.is_on_globe();
    let paths: Vec<_> = chart.moving().map(|route| (route, chart.path(route))).collect();
    let placed = chart
        .points()
        .filter_map(|entry| Some((Mark::of(chart, &entry), east_north(&entry.location?)?, entry)));
    let mut points: Vec<_> = placed.collect();
    // Among small dots a start would be buried, and among numbered ones it would hide a number.
    let starts_on_top = points.len() > NUMBERED;
    points.sort_by_key(|&(mark, ..)| (starts_on_top && mark == Mark::Start, mark));
    let corners = paths.iter().flat_map(|(_, path)| path.iter().copied());
    let shapes = chart.shapes();
    let outlines = shapes.iter().flat_map(|(_, shape)| shape.corners()).filter_map(east_north);
    let places = points.iter().map(|&(_, place, _)| place);
    let places: Vec<_> = places.chain(corners).chain(outlines).collect();
    let map = Map {
        chart,
        view: View::fit(&places, on_globe, [MAP_WIDTH, HEIGHT], MARGIN),
        places: points.len(),
    };

    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" height="{HEIGHT}" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="{INK}">"#
    )?;
    writeln!(
        out,
        r##"<title>Route plan</title><rect width="{WIDTH}" height="{HEIGHT}" fill="#f6f7f4"/>"##
    )?;
    let mut marks: BTreeSet<Mark> = points.iter().map(|&(mark, ..)| mark).collect();
    for (task, shape) in shapes {
        let is_missed = chart.left_out.contains_key(&task.id);
        marks.insert(if is_missed { Mark::Missed } else { Mark::Shape });
        map.shape(task, shape, if is_missed { ALERT } else { INK }, out)?;
    }
    for (at, (route, path)) in paths.iter().enumerate() {
        map.route(route, path, colour(at), out)?;
    }
    let colours: HashMap<_, _> =
        chart.moving().enumerate().map(|(at, route)| (&route.agent, colour(at))).collect();
    for (mark, place, entry) in &points {
        let colour =
            entry.route.map_or(ALERT, |route| colours.get(&route.agent).unwrap_or(&"#8b959e"));
        map.point(*mark, *place, entry, colour, out)?;
    }
    legend::scale_bar(map.view.pixels_per_distance(), on_globe, out)?;
    legend::write(chart, on_globe && !chart.is_by_matrix, &Vec::from_iter(marks), out)?;
    writeln!(out, "</svg>")
}

struct Map<'a> {
    chart: &'a Chart<'a>,
    view: View,
    places: usize,
}

impl Map<'_> {
    fn dot_radius(&self) -> f64 {
        if self.places <= NUMBERED {
            8.5
        } else {
            (70.0 / (self.places as f64).sqrt()).clamp(0.5, 4.0)
        }
    }

    /// The path as the data of an SVG path.
    fn trace(&self, path: &[[f64; 2]]) -> String {
        let corners = |stroke: &Vec<[f64; 2]>| -> String {
            stroke.iter().map(|[x, y]| format!("{x:.1},{y:.1} ")).collect()
        };
        self.view.strokes(path).iter().map(|stroke| format!("M{}", corners(stroke))).collect()
    }

    fn shape(
        &self,
        task: &Task,
        shape: &Shape,
        colour: &str,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let trace = |corners: &Vec<Location>| {
            self.trace(&corners.iter().filter_map(east_north).collect::<Vec<_>>())
        };
        let (data, style) = match shape {
            Shape::Line(line) => {
                let width = (self.dot_radius() * 1.5).clamp(1.5, 7.0);
                (
                    trace(line),
                    format!(r#"fill="none" stroke-width="{width:.1}" stroke-opacity=".35""#),
                )
            }
            Shape::Area { outline, holes } => (
                [outline].into_iter().chain(holes).map(|ring| trace(ring) + "Z").collect(),
                format!(r#"fill="{colour}" fill-opacity=".08" fill-rule="evenodd""#),
            ),
        };
        let name = xml_text(task.name.as_deref().unwrap_or(task.id.as_str()));
        let share = per_cent(self.chart.share_of(task));
        writeln!(
            out,
            r#"<path d="{data}" stroke="{colour}" stroke-linejoin="round" {style}><title>{name}: {share} covered</title></path>"#
        )
    }

    fn route(
        &self,
        route: &Route,
        path: &[[f64; 2]],
        colour: &str,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let strokes = self.view.strokes(path);
        let line = self.trace(path);
        let width = (self.dot_radius() * 0.55).clamp(0.5, 2.4);
        writeln!(
            out,
            r#"<g fill="none" stroke="{colour}" stroke-linejoin="round" stroke-linecap="round"><title>{}</title>"#,
            xml_text(label(route))
        )?;
        self.reach(route, &line, colour, out)?;
        let dashes = if route.estimated { r#" stroke-dasharray="6 5""# } else { "" };
        writeln!(out, r#"<path d="{line}" stroke-width="{width:.1}"{dashes}/>"#)?;
        let legs = strokes.iter().flat_map(|stroke| stroke.array_windows());
        for [from, to] in legs.filter(|_| self.places <= DETAILED) {
            let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
            if dx.hypot(dy) > 44.0 {
                let (x, y, angle) =
                    (from[0] + dx / 2.0, from[1] + dy / 2.0, dy.atan2(dx).to_degrees());
                writeln!(
                    out,
                    r#"<path d="M-4-4L2 0-4 4" stroke-width="{width:.1}" transform="translate({x:.1} {y:.1}) rotate({angle:.0})"/>"#
                )?;
            }
        }
        writeln!(out, "</g>")
    }

    /// Shades what the agent covers in passing, from its stops and by its photos.
    fn reach(
        &self,
        route: &Route,
        line: &str,
        colour: &str,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let Some(agent) = self.chart.agents.get(&route.agent) else { return Ok(()) };
        let pixels = |radius: f64| (radius * self.view.pixels_per_distance()).min(2.0 * WIDTH);
        let mut shapes = String::new();
        if agent.passing_radius > 0.0 {
            shapes += &format!(
                r#"<path d="{line}" stroke-width="{:.1}"/>"#,
                2.0 * pixels(agent.passing_radius)
            );
        }
        for entry in
            self.chart.entries_of(route).filter(|entry| entry.is_stop || entry.task.is_none())
        {
            let photo = self
                .chart
                .task_of(&entry)
                .and_then(|task| task.photo.as_ref())
                .filter(|_| entry.action == "photo");
            let radius = pixels(photo.map_or(0.0, |photo| photo.radius).max(agent.stop_radius));
            if let Some(place) =
                entry.location.as_ref().and_then(east_north).filter(|_| radius > 0.0)
            {
                let [x, y] = self.view.pixel(place);
                shapes += &format!(
                    r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{colour}" stroke="none"/>"#
                );
            }
        }
        if shapes.is_empty() { Ok(()) } else { writeln!(out, r#"<g opacity=".12">{shapes}</g>"#) }
    }

    fn point(
        &self,
        mark: Mark,
        place: [f64; 2],
        entry: &Entry,
        colour: &str,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let [x, y] = self.view.pixel(place);
        write!(
            out,
            r#"<g fill="{colour}" color="{colour}">{}"#,
            mark.shape([x, y], self.dot_radius())
        )?;
        if self.places <= DETAILED {
            let agent = entry.route.map(|route| format!(", {}", label(route)));
            let eta = entry.stop.map(|(_, stop)| format!(", {}", self.chart.local(stop.eta)));
            let why = entry.unassigned.map(|left| format!(": {}", left.detail));
            let tooltip: String =
                [Some(entry.caption()), agent, eta, why].into_iter().flatten().collect();
            write!(out, "<title>{}</title>", xml_text(&tooltip))?;
        }
        if let Some((number, _)) =
            entry.stop.filter(|_| mark > Mark::Start && self.places <= NUMBERED)
        {
            write!(
                out,
                r##"<text x="{x:.1}" y="{:.1}" fill="#fff" font-size="10" font-weight="bold" text-anchor="middle">{number}</text>"##,
                y + 3.5
            )?;
        }
        writeln!(out, "</g>")
    }
}

impl Mark {
    fn of(chart: &Chart, entry: &Entry) -> Self {
        match entry.action {
            "start" => Self::Start,
            "unassigned" => Self::Unassigned,
            "covered" | "passed" => Self::FromAfar,
            "photo" => Self::Photo,
            _ if entry.task.is_none() => Self::Other,
            _ if chart.task_of(entry).is_some_and(|task| task.priority >= 50) => Self::Urgent,
            _ => Self::Stop,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Shape => "line or area, all covered",
            Self::Missed => "line or area, not all covered",
            Self::FromAfar => "served from a distance",
            Self::Other => "reload, break, transfer or end",
            Self::Start => "start",
            Self::Stop => "stop",
            Self::Photo => "photo",
            Self::Urgent => "stop of priority 50 or more",
            Self::Unassigned => "unassigned",
        }
    }

    /// In its group's colour, where a plain stop has the radius `dot`.
    fn shape(self, [x, y]: [f64; 2], dot: f64) -> String {
        let circle = |radius: f64, style: &str| {
            format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}"{style}/>"#)
        };
        let square = |half: f64, style: &str| {
            format!(
                r#"<rect x="{:.1}" y="{:.1}" width="{2:.1}" height="{2:.1}"{style}/>"#,
                x - half,
                y - half,
                2.0 * half
            )
        };
        let diamond = |half: f64, style: &str| {
            format!(
                r#"<path d="M{x:.1} {:.1}l{1:.1} {1:.1}-{1:.1} {1:.1}-{1:.1}-{1:.1}z"{style}/>"#,
                y - half,
                half
            )
        };
        let hollow = r##" fill="#fff" stroke="currentColor" stroke-width="1.2""##;
        match self {
            Self::Shape | Self::Missed => {
                square(dot + 1.0, r#" fill-opacity=".2" stroke="currentColor""#)
            }
            Self::FromAfar => circle((dot * 0.8).min(3.5), &hollow.replace("1.2", "1")),
            Self::Other => square(dot.max(3.0), hollow),
            Self::Start => square(dot.max(3.5) + 2.0, r##" stroke="#111" stroke-width="1.5""##),
            Self::Stop => circle(dot, ""),
            Self::Photo => diamond(dot * 1.4, ""),
            Self::Urgent => circle(dot + 1.5, &format!(r#" stroke="{ALERT}" stroke-width="2""#)),
            Self::Unassigned => {
                let arm = dot.clamp(2.0, 5.0);
                format!(
                    r#"<path d="M{:.1} {:.1}l{2:.1} {2:.1}m0-{2:.1}l-{2:.1} {2:.1}" stroke="currentColor" stroke-width="2"/>"#,
                    x - arm,
                    y - arm,
                    2.0 * arm
                )
            }
        }
    }
}
