//! A CSV run sheet: a row for each stop and task, with `meta` spread over columns.

use std::io::{self, Write};

use super::{Chart, Entry};
use crate::formats::members::Members;
use crate::model::{Coordinates, Location, Meta, Stop};

/// With more keys than this, `meta` stays in one column.
const META_COLUMNS: usize = 64;

type Name = for<'a> fn(&Entry<'a>) -> Option<&'a str>;

pub fn write(chart: &Chart, out: &mut dyn Write) -> io::Result<()> {
    let meta = |entry: &Entry| chart.task_of(entry).and_then(|task| task.meta.as_ref());
    let entries = || chart.entries().filter(|entry| entry.action != "start");
    let place: &[&str] =
        match entries().find_map(|entry| entry.location).map(|location| location.coordinates()) {
            Some(Some(Coordinates::Plane { .. })) => &["x", "y"],
            Some(None) => &["index"],
            _ => &["lat", "lon"],
        };
    let own =
        [&["agent", "stop", "action", "task", "eta"], place, &["priority", "late_by", "detail"]]
            .concat();
    let keys = meta_keys(entries().filter_map(|entry| meta(&entry)));
    // Names come last, and only if they add something, so that the other columns keep their places.
    let mut names: Vec<(&str, Name)> = Vec::new();
    if entries().any(|entry| entry.name.is_some_and(|name| !holds(meta(&entry), name))) {
        names.push(("task_name", |entry| entry.name));
    }
    if chart.plan.routes.iter().any(|route| route.name.is_some()) {
        names.push(("agent_name", |entry| entry.route?.name.as_deref()));
    }
    let is_own = |key: &str| own.contains(&key) || names.iter().any(|&(name, _)| name == key);
    let meta_names = keys
        .iter()
        .flatten()
        .map(|key| if is_own(&key.to_lowercase()) { format!("meta.{key}") } else { as_text(key) });

    let mut sheet = csv::Writer::from_writer(Vec::new());
    sheet.write_record(
        own.iter()
            .map(|&name| name.to_owned())
            .chain(meta_names)
            .chain(keys.is_none().then(|| "meta".to_owned()))
            .chain(names.iter().map(|&(name, _)| name.to_owned())),
    )?;
    for entry in entries() {
        let eta = entry.stop.map(|(_, stop)| chart.local(stop.eta));
        let set_down =
            entry.stop.and_then(|(_, stop)| stop.agent.as_ref()).filter(|_| entry.is_stop);
        let detail =
            entry.unassigned.map(|left| format!("{}: {}", left.reason.as_str(), left.detail));
        let turns = describe_turns(chart, entry.turns);
        let mut cells = vec![
            entry.route.map(|route| as_text(route.agent.as_str())),
            entry.stop.map(|(number, _)| number.to_string()),
            Some(entry.action.to_owned()),
            entry.task.map(|task| as_text(task.as_str())),
            eta,
        ];
        cells.extend(place.iter().map(|axis| value_on(axis, entry.location?)));
        cells.extend([
            chart.task_of(&entry).map(|task| task.priority.to_string()),
            entry.late_by().map(|seconds| seconds.ceil().to_string()),
            detail.or(turns).or_else(|| set_down.map(|agent| format!("sets down {agent}"))),
        ]);
        cells.extend(meta_cells(meta(&entry), keys.as_deref()));
        cells.extend(names.iter().map(|(_, name)| name(&entry).map(as_text)));
        sheet.write_record(cells.into_iter().map(Option::unwrap_or_default))?;
    }
    finish_sheet(sheet, out)
}

pub fn finish_sheet(sheet: csv::Writer<Vec<u8>>, out: &mut dyn Write) -> io::Result<()> {
    let sheet = sheet.into_inner().map_err(|error| error.into_error())?;
    if !sheet.is_ascii() {
        // Without the mark, Excel takes UTF-8 for a code page.
        out.write_all("\u{feff}".as_bytes())?;
    }
    out.write_all(&sheet)
}

/// As in `12 turning points, until 2026-03-14T10:42:00Z, by Mill Lane, High Street`.
fn describe_turns(chart: &Chart, turns: &[Stop]) -> Option<String> {
    let [_, .., last] = turns else { return None };
    let mut streets: Vec<&str> = turns.iter().filter_map(|turn| turn.street.as_deref()).collect();
    streets.dedup();
    let by =
        if streets.is_empty() { String::new() } else { format!(", by {}", streets.join(", ")) };
    Some(format!("{} turning points, until {}{by}", turns.len(), chart.local(last.eta)))
}

/// Whether one of its values is this text, as when both came from one column.
fn holds(meta: Option<&Meta>, text: &str) -> bool {
    let quoted = serde_json::Value::from(text).to_string();
    let members: Members =
        meta.and_then(|meta| serde_json::from_str(meta.json()).ok()).unwrap_or_default();
    members.0.iter().any(|(_, value)| value.get() == quoted || value.get() == text)
}

fn value_on(axis: &str, location: Location) -> Option<String> {
    match (axis, location.coordinates()) {
        ("index", _) => location.index().map(|index| index.to_string()),
        (
            "lat" | "x",
            Some(Coordinates::Globe { lat: value, .. } | Coordinates::Plane { x: value, .. }),
        )
        | (_, Some(Coordinates::Globe { lon: value, .. } | Coordinates::Plane { y: value, .. })) => {
            Some(value.to_string())
        }
        (_, None) => None,
    }
}

/// Every key, in the order first seen, if each `meta` is an object and the keys are few.
fn meta_keys<'a>(metas: impl Iterator<Item = &'a Meta>) -> Option<Vec<String>> {
    let mut keys = Vec::new();
    for meta in metas {
        for (key, _) in serde_json::from_str::<Members>(meta.json()).ok()?.0 {
            if !keys.contains(&key) {
                keys.push(key);
            }
            if keys.len() > META_COLUMNS {
                return None;
            }
        }
    }
    Some(keys)
}

fn meta_cells(meta: Option<&Meta>, keys: Option<&[String]>) -> Vec<Option<String>> {
    let cell = |json: &str| match serde_json::from_str::<Option<String>>(json) {
        Ok(text) => text.as_deref().map(as_text),
        Err(_) => Some(json.to_owned()),
    };
    let Some(keys) = keys else { return vec![meta.and_then(|meta| cell(meta.json()))] };
    let members: Members =
        meta.and_then(|meta| serde_json::from_str(meta.json()).ok()).unwrap_or_default();
    keys.iter().map(|key| cell(members.get(key)?)).collect()
}

/// An apostrophe keeps a spreadsheet from running a user's text as a formula.
pub fn as_text(text: &str) -> String {
    let runs =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if runs { format!("'{text}") } else { text.to_owned() }
}
