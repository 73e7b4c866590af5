//! Makes a task or an agent of each row.

use std::collections::{HashMap, HashSet};

use serde_json::{Value, json};

use super::columns::Columns;
use super::features::{Place, await_parts, note_shapes};
use super::fields::Kind;
use super::locating::place_fields;
use super::spelling::words;
use super::times::Written;
use super::values::{Habits, agent_name};
use super::{Cell, Row, Table, numbers, record};
use crate::formats::limits;
use crate::formats::read::options::Decimal;
use crate::formats::read::{Draft, Reader, Role, listed, quoted};
use crate::model::{Error, Id, Meta, Time, decode};

const TOTALS: [&str; 7] = ["total", "totals", "grandtotal", "sum", "summe", "gesamt", "toplam"];

/// Times of day that follow another field's time, past midnight if need be. The third field bounds
/// that: a deadline before the window opens is not moved to the next day.
const FOLLOWING: [[&str; 3]; 6] = [
    ["not_after", "not_before", "not_after"],
    ["deadline", "not_before", "not_after"],
    ["dropoff_not_after", "dropoff_not_before", "dropoff_not_after"],
    ["shift_end", "shift_start", "shift_end"],
    ["break_not_before", "shift_start", "shift_end"],
    ["break_not_after", "shift_start", "shift_end"],
];

impl Table {
    pub fn into_draft(mut self, reader: &mut Reader) -> Result<Draft, Error> {
        self.drop_last_row_if_empty();
        let mut columns = Columns::assign(&self, reader)?;
        self.drop_totals(&columns, reader);
        if let Some(column) = columns.of("wkt") {
            self.take_geometry(column, reader.options.coordinates)?;
        } else if columns.taken().any(|(_, meaning)| meaning.field.is_place()) {
            // The user has named columns that place the rows elsewhere.
            self.rows.iter_mut().for_each(|row| row.geometry.clear());
        }
        self.sign_angles(&columns, reader)?;
        let unplaced = self.drop_unplaced(&columns, reader)?;
        columns.borrow_id(&self, reader.role);
        let verdicts = columns.sift(&self, reader)?;
        columns.describe(&self, reader);
        reader.notes.extend(verdicts);
        let habits = Habits::learn(&self, &columns, reader)?;
        habits.notes.iter().for_each(|&note| reader.note(note));
        let parts = self.rows.iter().flat_map(|row| &row.geometry);
        let drawn = parts.filter(|part| part.shape().is_some()).count();
        // An agent's name is a fine id. Two sheets may well each have a task called "School".
        let is_name = |column| reader.role == Role::Task && columns.of("name") == Some(column);
        let lacks_id = columns.of("id").is_none() && columns.borrowed_id.is_none_or(is_name);
        let mut rows = Rows {
            set: reader.set.take(),
            parts: HashMap::new(),
            habits,
            meta_keys: self.meta_keys(),
            role: reader.role,
            keeps_names: reader.keeps_names,
            now: reader.now.unwrap_or_else(Time::now),
            columns,
            table: self,
        };
        let mut draft = Draft { only_places: true, unplaced, ..Draft::default() };
        match reader.role {
            Role::Task => await_parts(draft.tasks.insert(rows.places()?), &rows.parts),
            Role::Agent => draft.agents = Some(rows.places()?),
        }
        let places = draft.tasks.as_ref().map(Vec::len).or(draft.agents.as_ref().map(Vec::len));
        draft.lacks_id = vec![lacks_id; places.unwrap_or_default()];
        note_shapes(drawn, draft.tasks.as_deref().unwrap_or_default(), reader);
        Ok(draft)
    }

    /// A last row of sums can look like one more place. "Total" alone is no proof: shops have that name.
    fn drop_totals(&mut self, columns: &Columns, reader: &mut Reader) {
        let placing = ["lat", "x", "latlon", "lonlat", "wkt"];
        let Some(column) = placing.into_iter().find_map(|it| columns.of(it)) else { return };
        let Some((last, others)) = self.rows.split_last() else { return };
        let value = |row: &Row| numbers::number(&row.cell(column)?.text, Some(Decimal::Point)).ok();
        let sum: f64 = others.iter().filter_map(value).sum();
        let is_sum = others.len() > 1 && value(last).is_some_and(|own| (own - sum).abs() < 1e-3);
        let is_label = |cell: &Cell| TOTALS.contains(&&*words(&cell.text).concat());
        let is_unplaced = last.cell(column).is_none_or(is_label);
        if (is_sum || is_unplaced) && last.cells.iter().any(is_label) {
            reader.note(format!("{} {} holds totals, and was skipped", self.noun, last.number));
            self.rows.pop();
        }
    }

    /// Returns their numbers.
    fn drop_unplaced(
        &mut self,
        columns: &Columns,
        reader: &mut Reader,
    ) -> Result<Vec<usize>, Error> {
        if !reader.set["location"].is_null() {
            return Ok(Vec::new());
        }
        let is_filled = |row: &Row, field: &str| {
            columns.of(field).and_then(|it| row.cell(it)).is_some_and(|cell| !cell.is_missing())
        };
        let is_unplaced = |row: &mut Row| {
            row.geometry.is_empty()
                && place_fields(|field| is_filled(row, field)).is_none()
                && !["location", "carrier"].into_iter().any(|field| is_filled(row, field))
        };
        let unplaced: Vec<Row> = self.rows.extract_if(.., is_unplaced).collect();
        let name = |row: &Row| {
            let halves = [["lat", "lon"], ["lon", "lat"], ["x", "y"], ["y", "x"]];
            let half = halves.into_iter().find(|[one, _]| is_filled(row, one));
            match half.and_then(|[_, other]| columns.of(other)) {
                Some(empty) => format!("{} ({} is empty)", row.number, quoted(&self.names[empty])),
                None => row.number.to_string(),
            }
        };
        let plural = if unplaced.len() > 1 { "s" } else { "" };
        let which = format!("{}{plural} {}", self.noun, listed(unplaced.iter().map(name)));
        match (unplaced.is_empty(), reader.options.skip_unplaced) {
            (true, _) => {}
            (false, true) => reader.note(format!("left out, with no coordinates: {which}")),
            (false, false) => {
                return Err(Error::new(format!(
                    "no coordinates in {which}; --skip-unplaced goes on without"
                )));
            }
        }
        Ok(unplaced.iter().map(|row| row.number).collect())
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
    /// The fields that flags give to every row.
    set: Value,
    /// The ids of the parts of each row that has several.
    parts: HashMap<Id, Vec<Id>>,
    role: Role,
    keeps_names: bool,
    now: Time,
}

impl Rows {
    fn places<T: Place>(&mut self) -> Result<Vec<T>, Error> {
        let (noun, flag) = (self.table.noun, self.role.column_flag());
        let rows = std::mem::take(&mut self.table.rows);
        let mut places = Vec::with_capacity(rows.len());
        let (mut row_by_id, mut bytes) = (HashMap::new(), 0_usize);
        for row in rows {
            let number = row.number;
            let within = |error: Error| error.within(format_args!("{noun} {number}"));
            let meta = self.meta(&row).map_err(within)?;
            // Each part repeats the row.
            let copies = row.geometry.len().max(1);
            let text: usize = row.cells.iter().map(|cell| cell.text.len()).sum();
            let own = text.max(meta.as_ref().map_or(0, |meta| meta.json().len()));
            bytes = bytes.saturating_add(own.saturating_mul(copies));
            limits::check("bytes of meta", bytes, limits::EXPANDED_BYTES)?;
            limits::check("places", places.len() + copies, limits::ROWS + 1)?;
            for mut place in self.places_of::<T>(row, meta, places.len()).map_err(within)? {
                let id = place.id();
                if let Some(first) = row_by_id.insert(id.clone(), number) {
                    return Err(Error::new(format!(
                        "{noun}s {first} and {number} have the same id, {id:?}; {flag} id=NAME takes another column, and {flag} id= counts from 1"
                    )));
                }
                places.push(place);
            }
        }
        Ok(places)
    }

    /// One place for each part of the row's geometry. `position` is the first one's, from 0.
    fn places_of<T: Place>(
        &mut self,
        row: Row,
        meta: Option<Meta>,
        position: usize,
    ) -> Result<Vec<T>, Error> {
        let fields = self.fields(&row, position)?;
        let mut whole: T = decode::from_json(&fields.to_string())?;
        let id = whole.id().clone();
        let mut places = vec![whole; row.geometry.len().max(1)];
        if self.set["location"].is_null() {
            T::spread(&mut places, row.geometry);
        }
        if places.len() > 1 {
            let is_counted = self.columns.of("id").or(self.columns.borrowed_id).is_none();
            for (number, place) in (1..).zip(&mut places) {
                let own = if is_counted {
                    (position + number).to_string()
                } else {
                    format!("{id}-{number}")
                };
                *place.id() = Id::new(&own)?;
            }
            if !is_counted {
                self.parts.insert(id, places.iter_mut().map(|place| place.id().clone()).collect());
            }
        }
        let has_kind = fields.get("kind").is_some();
        places.iter_mut().try_for_each(|place| place.complete(meta.clone(), has_kind, self.now))?;
        Ok(places)
    }

    /// The row as the contract would write it, but for `meta`.
    fn fields(&self, row: &Row, position: usize) -> Result<Value, Error> {
        let mut fields = json!({});
        for cell in &row.cells {
            let Some(meaning) = &self.columns.meanings[cell.column] else { continue };
            let (field, name) = (meaning.field, meaning.name());
            let is_overruled = field.is_place() && !row.geometry.is_empty();
            if cell.is_missing() && field.name != "id" || field.kind == Kind::Side || is_overruled {
                continue;
            }
            let value = match self.following(row, field.name) {
                Some(time) => Ok(time.unix().into()),
                None => self.habits.value(cell, meaning),
            };
            let stored = value.and_then(|value| record::put(&mut fields, meaning, value));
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
        if let Some(part) = row.geometry.first() {
            fields["location"] = json!(part.middle());
        }
        if fields.get("id").is_none() {
            fields["id"] = self.missing_id(row, position)?.into();
        }
        if self.keeps_names
            && fields.get("name").is_none()
            && let Some(cell) =
                self.columns.of("id").or(self.columns.borrowed_id).and_then(|it| row.cell(it))
            && agent_name(&cell.text) != *cell.text
        {
            fields["name"] = (*cell.text).into();
        }
        record::complete(fields, &self.set)
    }

    /// The field's time, if its cell has only a time of day that is among [`FOLLOWING`].
    fn following(&self, row: &Row, field: &str) -> Option<Time> {
        let &[_, start, end] = FOLLOWING.iter().find(|[own, ..]| *own == field)?;
        let text = |field| Some(&*row.cell(self.columns.of(field)?)?.text);
        let is_clock = |text: &&str| Written::parse(text).is_some_and(|it| it.date.is_none());
        let calendar = self.habits.calendar;
        let clock = text(field).filter(is_clock)?;
        let start = calendar.moment(text(start)?, false).ok()?;
        let end = match text(end)? {
            end if is_clock(&end) => calendar.next(end, start),
            end => calendar.moment(end, true),
        };
        calendar.next(clock, start).ok().filter(|&time| end.is_ok_and(|end| time <= end))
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
