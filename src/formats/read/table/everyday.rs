//! Columns such as `name` and `value`, which many sheets have with a meaning of their own.
//! Each stays in `meta`, and fills its field only if every cell fits.

use std::collections::HashSet;

use serde_json::Value;

use super::columns::Columns;
use super::spelling::Meaning;
use super::values::Habits;
use super::{Cell, Row, Table};
use crate::formats::read::{Reader, quoted};
use crate::model::{Error, limits};

impl Columns {
    /// Takes the field from each column that does not fit it, and says what became of each.
    pub fn sift(&mut self, table: &Table, reader: &Reader) -> Result<Vec<String>, Error> {
        let on_trial: Vec<_> = self
            .taken()
            .filter(|(column, meaning)| meaning.field.is_everyday && !self.stated.contains(column))
            .map(|(column, meaning)| (column, meaning.clone()))
            .collect();
        if on_trial.is_empty() {
            return Ok(Vec::new());
        }
        let habits = Habits::learn(table, self, reader)?;
        let (flag, mut notes) = (reader.role.column_flag(), Vec::new());
        for (column, meaning) in on_trial {
            let (name, field) = (quoted(&table.names[column]), meaning.field.name);
            let ids = if field == "after" { self.ids(table) } else { HashSet::new() };
            let trial = Trial { columns: self, habits: &habits, meaning: &meaning, ids };
            let misfit = table.rows.iter().find_map(|row| {
                let cell = row.cell(column).filter(|cell| !cell.is_missing())?;
                Some((row.number, cell, trial.check(row, cell).err()?))
            });
            if let Some((number, cell, why)) = misfit {
                self.meanings[column] = None;
                self.misfits.insert(column);
                notes.push(format!(
                    "{name} was not taken for {field}, as {} {number} holds {}: {why}; if it is that, give {flag} {field}={name}",
                    table.noun,
                    quoted(&cell.text)
                ));
            } else if let Some(effect) = effect(field) {
                notes.push(format!(
                    "{name} was taken for {field}, so {effect}; if it means something else, give {flag} {field}="
                ));
            }
        }
        Ok(notes)
    }

    fn ids(&self, table: &Table) -> HashSet<String> {
        match self.of("id").or(self.borrowed_id) {
            Some(column) => table.cells_in(column).map(|cell| cell.text.to_string()).collect(),
            None => (1..=table.len()).map(|number| number.to_string()).collect(),
        }
    }
}

/// What a field does to the plan, where a sheet's author may not expect it.
fn effect(field: &str) -> Option<&'static str> {
    Some(match field {
        "value" => "a task is left out if serving it costs more than that",
        "incident" => "tasks that share one go to different agents",
        "after" => "a task comes behind those that it lists",
        "windows" => "a task is served only within them",
        "exposures" => "a task is covered that many times",
        "overlap" => "the lanes of an area have that share of their width in common",
        "streets" => "it says whether an area means its streets or its ground",
        "shift" => "an agent works only within it",
        "type" => "it chooses among a task's service_by_type and setup_by_type",
        _ => return None,
    })
}

struct Trial<'a> {
    columns: &'a Columns,
    habits: &'a Habits,
    meaning: &'a Meaning,
    /// Those of the table's tasks, if the field names tasks.
    ids: HashSet<String>,
}

impl Trial<'_> {
    fn check(&self, row: &Row, cell: &Cell) -> Result<(), Error> {
        let field = self.meaning.field.name;
        let value = match self.habits.value(cell, self.meaning) {
            // It fits in more than one way, and reading the row will ask which.
            Err(error) if error.to_string().contains("--") => return Ok(()),
            value => value?,
        };
        let is_filled = |field| {
            let cell = self.columns.of(field).and_then(|column| row.cell(column));
            cell.is_some_and(|cell| !cell.is_missing())
        };
        let is_task = |id: &Value| match id {
            Value::String(id) => self.ids.contains(id),
            other => self.ids.contains(&other.to_string()),
        };
        match (field, &value) {
            (_, Value::String(text)) if cell.is_json && text.starts_with(['{', '[']) => {
                Err(Error::new("it is not text"))
            }
            ("name", Value::String(text)) => limits::display_name(Some(text)),
            (_, Value::String(text)) => limits::name(field, text),
            ("overlap", Value::Number(share)) => {
                limits::within(field, share.as_f64().unwrap_or(0.0), limits::OVERLAP)
            }
            (_, Value::Number(number)) => limits::quantity(field, number.as_f64().unwrap_or(0.0)),
            ("after", _) if !value.as_array().is_some_and(|ids| ids.iter().all(is_task)) => {
                Err(Error::new("it is not a list of this file's tasks"))
            }
            ("windows", _) if is_filled("not_before") || is_filled("not_after") => {
                Err(Error::new("other columns give its window"))
            }
            ("shift", _) if is_filled("shift_start") || is_filled("shift_end") => {
                Err(Error::new("other columns give its shift"))
            }
            _ => Ok(()),
        }
    }
}
