//! Tells the kinds of JSON file apart, and reads rallyd's own.

use super::table::Table;
use super::{Draft, Reader, Role, geojson, vroom};
use crate::formats::members::Members;
use crate::model::Error;
use crate::model::decode::from_json;

pub fn read(text: &str, reader: &mut Reader) -> Result<Draft, Error> {
    if text.trim_start().starts_with('[') {
        return read_list(text, reader);
    }
    let members: Members = from_json(text)?;
    let has = |names: &[&str]| names.iter().any(|name| members.get(name).is_some());
    if has(&["agents", "tasks"]) {
        from_json(text)
    } else if has(&["vehicles", "jobs", "shipments"]) {
        vroom::read(text, reader)
    } else if has(&["features", "geometry", "geometries", "coordinates"]) {
        geojson::read(text, &members, reader)
    } else {
        from_json(text)
    }
}

/// Tasks or agents as the contract writes them, or flat records such as a table's rows.
fn read_list(text: &str, reader: &mut Reader) -> Result<Draft, Error> {
    let records: Vec<Members> = from_json(text)?;
    let is_ours = |record: &Members| {
        let is_shape = |json| {
            let shape = from_json::<Members>(json).unwrap_or_default();
            shape.get("line").or(shape.get("area")).is_some()
        };
        record.get("shape").is_some_and(is_shape)
            || record
                .get("location")
                .is_some_and(|value| value.starts_with(['{', '[']) || value == "\"any\"")
    };
    if records.is_empty() {
        return Err(Error::new(
            "it is an empty list; a problem is an object with agents and tasks",
        ));
    }
    if records.iter().any(is_ours) {
        let places = Draft { only_places: true, ..Draft::default() };
        return Ok(match reader.role {
            Role::Task => Draft { tasks: Some(from_json(text)?), ..places },
            Role::Agent => Draft { agents: Some(from_json(text)?), ..places },
        });
    }
    let mut table = Table::of("item");
    for (at, record) in records.into_iter().enumerate() {
        table.start_row(at + 1)?;
        record.0.iter().try_for_each(|(name, value)| table.push_json(name, value.get()))?;
    }
    table.into_draft(reader)
}
