//! The report as GeoJSON: each task, each stretch of a line or an area, and each line of a track.

use std::io::{self, Write};

use geojson::GeometryValue;
use serde_json::{Value, json};

use super::item::{Item, Stretch};
use super::{Report, rounded};
use crate::formats::{cut_at_antimeridian, east_north, ring};
use crate::model::{Id, Location, Shape, Space, Time};

/// Of a degree, this is a centimetre.
const DECIMALS: i32 = 7;

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let tasks = report.items.iter().map(task);
    let shapes = report.items.iter().filter(|item| item.task.shape.is_some());
    let stretches = shapes.flat_map(|item| {
        let drawn = item.stretches.iter().filter(|it| !it.line.is_empty());
        drawn.map(move |it| stretch(report, item, it))
    });
    let tracks = report.tracks.lines.iter();
    let tracks = tracks.flat_map(|(agent, lines)| lines.iter().map(|it| track(report, agent, it)));

    write!(out, r#"{{"type":"FeatureCollection","name":{},"#, json!(report.title))?;
    if let Some(cut_at) = report.tracks.cut_at {
        write!(out, r#""tracks_from":"{cut_at}","#)?;
    }
    write!(out, r#""features":["#)?;
    for (number, (geometry, properties)) in tasks.chain(stretches).chain(tracks).enumerate() {
        let geometry = geojson::Geometry::new(geometry);
        let feature = json!({"type": "Feature", "geometry": geometry, "properties": properties});
        write!(out, "{}\n{feature}", if number == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]}}")
}

fn task(item: &Item) -> (GeometryValue, Value) {
    let geometry = match &item.task.shape {
        None => line(&[item.task.location]),
        Some(Shape::Line(corners)) => line(corners),
        Some(Shape::Area { outline, holes }) => {
            let holes = holes.iter().map(|hole| ring(positions(hole), false));
            GeometryValue::new_polygon([ring(positions(outline), true)].into_iter().chain(holes))
        }
    };
    let covered = item.tally().covered;
    let audience = |share| item.task.value.map(|value| rounded(value * share, 6));
    let properties = json!({
        "layer": "task",
        "task": item.task.id,
        "name": item.name(),
        "status": item.status,
        "value": item.task.value,
        "exposures": item.count(),
        "gps_share": rounded(covered.gps, 6),
        "word_share": rounded(covered.word(), 6),
        "gps_audience": audience(covered.gps),
        "word_audience": audience(covered.word()),
    });
    (geometry, properties)
}

fn stretch(report: &Report, item: &Item, stretch: &Stretch) -> (GeometryValue, Value) {
    let passes = &stretch.passes;
    let [first, last] = [passes.first(), passes.last()]
        .map(|pass| pass.map(|pass| report.period.local(pass.at).to_rfc3339()));
    let properties = json!({
        "layer": "stretch",
        "task": item.task.id,
        "width": rounded(stretch.width, 3),
        "share": rounded(stretch.share, 9),
        "gps_passes": stretch.passes_by_gps(),
        "word_passes": passes.len() - stretch.passes_by_gps(),
        "earlier_passes": stretch.earlier,
        "first_at": first,
        "last_at": last,
    });
    (line(&stretch.line), properties)
}

fn track(report: &Report, agent: &Id, points: &[(Time, Location)]) -> (GeometryValue, Value) {
    let local = |(time, _): &(Time, _)| report.period.local(*time).to_rfc3339();
    let properties = json!({
        "layer": "track",
        "agent": agent,
        "name": report.agent_name(agent),
        "first_at": points.first().map(local),
        "last_at": points.last().map(local),
        "times": points.iter().map(local).collect::<Vec<_>>(),
    });
    (line(&points.iter().map(|&(_, location)| location).collect::<Vec<_>>()), properties)
}

fn line(corners: &[Location]) -> GeometryValue {
    let path = positions(corners);
    if let [point] = path[..] {
        return GeometryValue::new_point(point);
    }
    let on_globe = corners.first().and_then(Location::space) == Some(Space::Globe);
    match cut_at_antimeridian(&path) {
        parts if on_globe && parts.len() > 1 => GeometryValue::new_multi_line_string(parts),
        _ => GeometryValue::new_line_string(path),
    }
}

fn positions(corners: &[Location]) -> Vec<[f64; 2]> {
    corners.iter().filter_map(east_north).map(|it| it.map(|it| rounded(it, DECIMALS))).collect()
}
