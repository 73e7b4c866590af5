//! The shapes, a line for each route, and a point for each start, stop and other task.

use std::io::{self, Write};

use geojson::GeometryValue;
use serde::Serialize;

use super::{Chart, Entry, colour, east_north, json};
use crate::model::{Id, Location, Meta, Reason, Route, Shape, Task, Time};

#[derive(Serialize)]
#[serde(tag = "type")]
struct FeatureCollection<'a> {
    features: Vec<Feature<'a>>,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct Feature<'a> {
    geometry: Option<geojson::Geometry>,
    properties: Properties<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Properties<'a> {
    Line {
        agent: &'a Id,
        #[serde(skip_serializing_if = "Option::is_none")]
        name: Option<&'a str>,
        distance: f64,
        duration: f64,
        cost: f64,
        stops: usize,
        estimated: bool,
        /// The name that map viewers take a line's colour from.
        stroke: &'static str,
        #[serde(skip_serializing_if = "Option::is_none")]
        meta: Option<&'a Meta>,
    },
    Place {
        action: &'static str,
        #[serde(skip_serializing_if = "Option::is_none")]
        agent: Option<&'a Id>,
        #[serde(skip_serializing_if = "Option::is_none")]
        stop: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        task: Option<&'a Id>,
        /// The task's or, at a start, the agent's.
        #[serde(skip_serializing_if = "Option::is_none")]
        name: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        eta: Option<Time>,
        #[serde(skip_serializing_if = "Option::is_none")]
        late_by: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        priority: Option<u8>,
        #[serde(skip_serializing_if = "Option::is_none")]
        reason: Option<Reason>,
        #[serde(skip_serializing_if = "Option::is_none")]
        detail: Option<&'a str>,
        /// How much of a shape, or of a task's exposures, the plan covers.
        #[serde(skip_serializing_if = "Option::is_none")]
        share: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        value: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        meta: Option<&'a Meta>,
    },
}

pub fn write(chart: &Chart, out: &mut dyn Write) -> io::Result<()> {
    let on_globe = chart.is_on_globe();
    let lines =
        chart.moving().enumerate().map(|(at, route)| line(chart, route, colour(at), on_globe));
    let shapes =
        chart.shapes().into_iter().map(|(task, shape)| outline(chart, task, shape, on_globe));
    let features = shapes.chain(lines).chain(chart.points().map(|it| point(chart, &it))).collect();
    json::write(&FeatureCollection { features }, 2, out)
}

fn outline<'a>(chart: &Chart<'a>, task: &'a Task, shape: &Shape, on_globe: bool) -> Feature<'a> {
    let unassigned = chart.left_out.get(&task.id).copied();
    let action = if unassigned.is_some() { "unassigned" } else { "covered" };
    let positions = |corners: &[Location]| corners.iter().filter_map(east_north).collect();
    let geometry = match shape {
        Shape::Line(line) => line_string(positions(line), on_globe),
        Shape::Area { outline, holes } => {
            let holes = holes.iter().map(|hole| ring(positions(hole), false));
            Some(GeometryValue::new_polygon(
                [ring(positions(outline), true)].into_iter().chain(holes),
            ))
        }
    };
    let entry = Entry { unassigned, ..chart.task_entry(action, &task.id) };
    Feature { geometry: geometry.map(geojson::Geometry::new), ..point(chart, &entry) }
}

/// RFC 7946 has a ring closed, and anticlockwise if it is an outline.
pub fn ring(mut ring: Vec<[f64; 2]>, is_outline: bool) -> Vec<[f64; 2]> {
    ring.extend(ring.first().copied().filter(|first| Some(first) != ring.last()));
    let clockwise: f64 = ring.array_windows().map(|[a, b]| (b[0] - a[0]) * (b[1] + a[1])).sum();
    if (clockwise > 0.0) == is_outline {
        ring.reverse();
    }
    ring
}

fn line_string(mut path: Vec<[f64; 2]>, on_globe: bool) -> Option<GeometryValue> {
    if let [only] = path[..] {
        // A line needs two positions, though they may be the same.
        path.push(only);
    }
    let mut parts = if on_globe { cut_at_antimeridian(&path) } else { vec![path] };
    match parts.len() {
        1 => parts.pop().filter(|path| !path.is_empty()).map(GeometryValue::new_line_string),
        _ => Some(GeometryValue::new_multi_line_string(parts)),
    }
}

fn line<'a>(chart: &Chart, route: &'a Route, stroke: &'static str, on_globe: bool) -> Feature<'a> {
    let geometry = line_string(chart.path(route), on_globe);
    let properties = Properties::Line {
        agent: &route.agent,
        name: route.name.as_deref(),
        distance: route.distance,
        duration: route.duration,
        cost: route.cost,
        stops: route.stops.len(),
        estimated: route.estimated,
        stroke,
        meta: route.meta.as_ref(),
    };
    Feature { geometry: geometry.map(geojson::Geometry::new), properties }
}

fn point<'a>(chart: &Chart<'a>, entry: &Entry<'a>) -> Feature<'a> {
    let task = chart.task_of(entry);
    let starting = entry.route.filter(|_| entry.action == "start");
    let properties = Properties::Place {
        action: entry.action,
        agent: entry.route.map(|route| &route.agent),
        stop: entry.stop.map(|(number, _)| number),
        task: entry.task,
        name: entry.name.or(starting.and_then(|route| route.name.as_deref())),
        eta: entry.stop.map(|(_, stop)| stop.eta),
        late_by: entry.late_by(),
        priority: task.map(|task| task.priority),
        reason: entry.unassigned.map(|left| left.reason),
        detail: entry.unassigned.map(|left| left.detail.as_str()),
        share: task.filter(|task| task.has_parts()).map(|task| chart.share_of(task)),
        value: task.and_then(|task| task.value),
        meta: task.and_then(|task| task.meta.as_ref()),
    };
    let position = entry.location.as_ref().and_then(east_north);
    Feature {
        geometry: position.map(GeometryValue::new_point).map(geojson::Geometry::new),
        properties,
    }
}

/// A map draws a leg from 179° to -179° the long way round, so RFC 7946 has it cut in two.
pub fn cut_at_antimeridian(path: &[[f64; 2]]) -> Vec<Vec<[f64; 2]>> {
    let (mut parts, mut part) = (Vec::new(), Vec::<[f64; 2]>::new());
    for &[lon, lat] in path {
        if let Some(&[from_lon, from_lat]) =
            part.last().filter(|from| (lon - from[0]).abs() > 180.0)
        {
            let edge = 180_f64.copysign(from_lon);
            let (before, after) = ((edge - from_lon).abs(), (edge + lon).abs());
            let share = if before > 0.0 { before / (before + after) } else { 0.0 };
            let crossing = from_lat + (lat - from_lat) * share;
            part.push([edge, crossing]);
            parts.push(std::mem::replace(&mut part, vec![[-edge, crossing]]));
        }
        part.push([lon, lat]);
    }
    parts.push(part);
    parts
}
