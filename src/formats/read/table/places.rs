//! Makes a task or an agent of each row.

use std::collections::{HashMap, HashSet};

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::columns::Columns;
use super::fields::Kind;
use super::spelling::words;
use super::values::{Habits, agent_name};
use super::{Cell, Row, Table, numbers};
use crate::formats::limits;
use crate::formats::read::options::Decimal;
use crate::formats::read::{Draft, Reader, Role, listed, quoted};
use crate::model::{Agent, Amount, Error, Id, Meta, Task, Time, decode};

const TOTALS: [&str; 7] = ["total", "totals", "grandtotal", "sum", "summe", "gesamt", "toplam"];

/// What a row becomes.
trait Place: DeserializeOwned {
    /// Gives it its `meta`, checks it and returns its id.
    fn complete(&mut self, meta: Option<Meta>, now: Time) -> Result<Id, Error>;
}

impl Place for Task {
    fn complete(&mut self, meta: Option<Meta>, now: Time) -> Result<Id, Error> {
        self.meta = meta;
        self.validate(now).map(|()| self.id.clone())
    }
}

impl Place for Agent {
    fn complete(&mut self, meta: Option<Meta>, now: Time) -> Result<Id, Error> {
        self.meta = meta;
        self.validate(now).map(|()| self.id.clone())
    }
}

impl Table {
    pub fn into_draft(mut self, reader: &mut Reader) -> Result<Draft, Error> {
        self.drop_last_row_if_empty();
        let mut columns = Columns::assign(&self, reader)?;
        self.drop_totals(&columns, reader);
        self.drop_unplaced(&columns, reader)?;
        let verdicts = columns.sift(&self, reader)?;
        columns.describe(&self, reader);
        reader.notes.extend(verdicts);
        self.note_if_plane_may_be_degrees(&columns, reader);
        let habits = Habits::learn(&self, &columns, reader)?;
        habits.notes.iter().for_each(|&note| reader.note(note));
        let rows = Rows {
            habits,
            meta_keys: self.meta_keys(),
            role: reader.role,
            now: reader.now.unwrap_or_else(Time::now),
            columns,
            table: self,
        };
        let places = Draft { only_places: true, ..Draft::default() };
        Ok(match reader.role {
            Role::Task => Draft { tasks: Some(rows.places()?), ..places },
            Role::Agent => Draft { agents: Some(rows.places()?), ..places },
        })
    }

    /// A last row of sums can look like one more place. "Total" alone is no proof: shops have that name.
    fn drop_totals(&mut self, columns: &Columns, reader: &mut Reader) {
        let Some(column) = columns.of("lat").or(columns.of("x")) else { return };
        let Some((last, others)) = self.rows.split_last() else { return };
        let value = |row: &Row| numbers::number(&row.cell(column)?.text, Some(Decimal::Point)).ok();
        let sum: f64 = others.iter().filter_map(value).sum();
        let is_sum = others.len() > 1 && value(last).is_some_and(|own| (own - sum).abs() < 1e-3);
        let is_label = |cell: &Cell| TOTALS.contains(&&*words(&cell.text).concat());
        if (is_sum || last.cell(column).is_none()) && last.cells.iter().any(is_label) {
            reader.note(format!("{} {} holds totals, and was skipped", self.noun, last.number));
            self.rows.pop();
        }
    }

    fn drop_unplaced(&mut self, columns: &Columns, reader: &mut Reader) -> Result<(), Error> {
        let placing = columns.taken().filter(|(_, meaning)| {
            meaning.field.path.starts_with("location") || meaning.field.name == "carrier"
        });
        let placing: Vec<usize> = placing.map(|(column, _)| column).collect();
        let is_unplaced = |row: &mut Row| {
            row.location.is_none()
                && placing
                    .iter()
                    .all(|&column| row.cell(column).is_none_or(|cell| cell.is_missing()))
        };
        let unplaced: Vec<usize> =
            self.rows.extract_if(.., is_unplaced).map(|row| row.number).collect();
        let which = format!(
            "{}{} {}",
            self.noun,
            if unplaced.len() > 1 { "s" } else { "" },
            listed(&unplaced)
        );
        match (unplaced.is_empty(), reader.options.skip_unplaced) {
            (true, _) => {}
            (false, true) => reader.note(format!("left out, with no coordinates: {which}")),
            (false, false) => {
                return Err(Error::new(format!(
                    "no coordinates in {which}; --skip-unplaced goes on without"
                )));
            }
        }
        Ok(())
    }

    /// Mapping programs export longitude and latitude as X and Y.
    fn note_if_plane_may_be_degrees(&self, columns: &Columns, reader: &mut Reader) {
        let (Some(x), Some(y)) = (columns.of("x"), columns.of("y")) else { return };
        let could_be_angles = |column, most: f64| {
            let values = || {
                self.cells_in(column)
                    .filter_map(|cell| cell.text.replace(',', ".").parse::<f64>().ok())
            };
            values().all(|value| value.abs() <= most) && values().any(|value| value.fract() != 0.0)
        };
        if could_be_angles(x, 180.0) && could_be_angles(y, 90.0) {
            let (flag, x, y) =
                (reader.role.column_flag(), quoted(&self.names[x]), quoted(&self.names[y]));
            reader.note(format!(
                "x and y were taken as a plane; if they are degrees, give {flag} lon={x},lat={y}"
            ));
        }
    }

    /// Each column's name as a JSON key. A repeated name gets its column's number.
    fn meta_keys(&self) -> Vec<String> {
        let mut seen = HashSet::new();
        let keys = self.names.iter().enumerate().map(|(column, name)| {
            if seen.insert(name) { json!(name) } else { json!(format!("{name} ({})", column + 1)) }
        });
        keys.map(|key| key.to_string()).collect()
    }
}

struct Rows {
    table: Table,
    columns: Columns,
    habits: Habits,
    meta_keys: Vec<String>,
    role: Role,
    now: Time,
}

impl Rows {
    fn places<T: Place>(mut self) -> Result<Vec<T>, Error> {
        let (noun, flag) = (self.table.noun, self.role.column_flag());
        let rows = std::mem::take(&mut self.table.rows);
        let mut places = Vec::with_capacity(rows.len());
        let (mut row_by_id, mut meta_bytes) = (HashMap::new(), 0);
        for row in rows {
            let within = |error: Error| error.within(format_args!("{noun} {}", row.number));
            let meta = self.meta(&row).map_err(within)?;
            meta_bytes += meta.as_ref().map_or(0, |meta| meta.json().len());
            limits::check("bytes of meta", meta_bytes, limits::EXPANDED_BYTES)?;
            let fields = self.fields(&row, places.len()).map_err(within)?;
            let mut place: T = decode::from_json(&fields.to_string()).map_err(within)?;
            let id = place.complete(meta, self.now).map_err(within)?;
            if let Some(first) = row_by_id.insert(id.clone(), row.number) {
                return Err(Error::new(format!(
                    "{noun}s {first} and {} have the same id, {id:?}; {flag} id=NAME takes another column, and {flag} id= counts from 1",
                    row.number
                )));
            }
            places.push(place);
        }
        Ok(places)
    }

    /// The row as the contract would write it, but for `meta`.
    fn fields(&self, row: &Row, position: usize) -> Result<Value, Error> {
        let mut fields = json!({});
        for cell in &row.cells {
            let Some(meaning) = &self.columns.meanings[cell.column] else { continue };
            let (field, name) = (meaning.field, meaning.name());
            if cell.is_missing() && field.name != "id" {
                continue;
            }
            let stored = self.habits.value(cell, meaning).and_then(|value| {
                let usual = (field.kind == Kind::Amount).then_some(Amount::WEIGHT);
                let amount = meaning.amount.as_deref().or(usual).filter(|_| value.is_number());
                insert(&mut fields, field.path.split('.').chain(amount), value)
            });
            stored.map_err(|error| {
                let (column, text) = (quoted(&self.table.names[cell.column]), quoted(&cell.text));
                let has_remedy =
                    field.is_place() || error.to_string().contains("--") && !field.is_everyday;
                let remedy = if has_remedy {
                    String::new()
                } else {
                    format!(
                        " (if the column is not {name}, give {} {name}=)",
                        self.role.column_flag()
                    )
                };
                Error::new(format!("column {column} holds {text}: {error}{remedy}"))
            })?;
        }
        if let Some(location) = row.location.filter(|_| fields.get("location").is_none()) {
            fields["location"] = json!(location);
        }
        for list in ["breaks", "reload_at"] {
            if let Some(one) = fields.get_mut(list).filter(|value| value.is_object()) {
                *one = json!([one.take()]);
            }
        }
        if fields.get("id").is_none() {
            fields["id"] = self.missing_id(row, position)?.into();
        }
        Ok(fields)
    }

    fn missing_id(&self, row: &Row, position: usize) -> Result<String, Error> {
        if self.columns.of("id").is_some() {
            return Err(Error::new(format!(
                "it has no id; {} id= counts from 1",
                self.role.column_flag()
            )));
        }
        Ok(match (self.columns.borrowed_id.and_then(|column| row.cell(column)), self.role) {
            (Some(cell), Role::Task) => cell.text.to_string(),
            (Some(cell), Role::Agent) => agent_name(&cell.text),
            (None, _) => (position + 1).to_string(),
        })
    }

    fn meta(&self, row: &Row) -> Result<Option<Meta>, Error> {
        let others: Vec<_> =
            row.cells.iter().filter(|cell| self.columns.goes_to_meta(cell.column)).collect();
        match others[..] {
            [] => return Ok(None),
            [only]
                if self.table.names[only.column] == "meta"
                    && (only.is_json || only.text.starts_with('{')) =>
            {
                return Meta::from_json(&only.text).map(Some);
            }
            _ => {}
        }
        let mut json = String::new();
        for cell in others {
            let value =
                if cell.is_json { cell.text.to_string() } else { json!(cell.text).to_string() };
            json.extend([
                if json.is_empty() { "{" } else { "," },
                &self.meta_keys[cell.column],
                ":",
                &value,
            ]);
            limits::check("bytes of meta", json.len(), limits::EXPANDED_BYTES)?;
        }
        Meta::from_json(&(json + "}")).map(Some)
    }
}

fn insert<'a>(
    mut into: &mut Value,
    path: impl Iterator<Item = &'a str>,
    value: Value,
) -> Result<(), Error> {
    let taken = || Error::new("another column has already given that field");
    for key in path {
        if into.is_null() {
            *into = json!({});
        }
        into = into.as_object_mut().ok_or_else(taken)?.entry(key).or_insert(Value::Null);
    }
    if !into.is_null() {
        return Err(taken());
    }
    *into = value;
    Ok(())
}
