//! GPX 1.1: a waypoint for each task, a route for each agent, and a track where roads are known.

use std::collections::HashSet;
use std::io::{self, Write};

use super::{Chart, Entry, east_north, label, xml_text};
use crate::model::Task;

pub fn write<'a>(chart: &Chart<'a>, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<gpx version="1.1" creator="rallyd" xmlns="http://www.topografix.com/GPX/1/1">"#
    )?;
    // A task that is covered in parts or several times is marked once.
    let mut marked = HashSet::new();
    let mut is_new = |entry: &Entry<'a>| {
        let has_parts = chart.task_of(entry).is_some_and(Task::has_parts);
        entry.task.is_some_and(|id| !has_parts || marked.insert((id, entry.route.is_some())))
    };
    for entry in chart.entries().filter(|entry| is_new(entry)) {
        point("wpt", &entry, out)?;
    }
    for route in chart.moving() {
        writeln!(out, "<rte><name>{}</name>", xml_text(label(route)))?;
        for entry in chart.entries_of(route).filter(|entry| entry.is_stop || entry.task.is_none()) {
            point("rtept", &entry, out)?;
            // With no name, a device steers through a point and does not announce it.
            for turn in entry.turns.iter().skip(1) {
                let Some(position) = east_north(&turn.location) else { continue };
                writeln!(out, "  <rtept {}><time>{}</time></rtept>", angles(position), turn.eta)?;
            }
        }
        writeln!(out, "</rte>")?;
    }
    for route in
        chart.moving().filter(|route| route.stops.iter().any(|stop| !stop.geometry.is_empty()))
    {
        writeln!(out, "<trk><name>{}</name><trkseg>", xml_text(label(route)))?;
        for corner in chart.path(route) {
            writeln!(out, "  <trkpt {}/>", angles(corner))?;
        }
        writeln!(out, "</trkseg></trk>")?;
    }
    writeln!(out, "</gpx>")
}

fn point(tag: &str, entry: &Entry, out: &mut dyn Write) -> io::Result<()> {
    let Some(position) = entry.location.as_ref().and_then(east_north) else { return Ok(()) };
    write!(out, "  <{tag} {}>", angles(position))?;
    if let Some((_, stop)) = entry.stop {
        write!(out, "<time>{}</time>", stop.eta)?;
    }
    let description = match (entry.route, entry.stop, entry.unassigned) {
        (Some(route), Some((number, _)), _) => format!("{}, stop {number}", label(route)),
        (Some(route), None, _) => label(route).to_owned(),
        (None, _, left) => left.map(|left| left.detail.clone()).unwrap_or_default(),
    };
    let (name, description) = (xml_text(&entry.caption()), xml_text(&description));
    write!(out, "<name>{name}</name>")?;
    if let Some(id) = entry.task.filter(|&id| entry.name.is_some_and(|name| *id != name)) {
        write!(out, "<cmt>{}</cmt>", xml_text(id.as_str()))?;
    }
    writeln!(out, "<desc>{description}</desc><type>{}</type></{tag}>", entry.action)
}

fn angles([lon, lat]: [f64; 2]) -> String {
    // GPX allows -180, and not 180.
    format!(r#"lat="{lat}" lon="{}""#, if lon == 180.0 { -lon } else { lon })
}
