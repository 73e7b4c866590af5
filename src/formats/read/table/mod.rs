//! Rows under named columns. Every file of places becomes a table, so all are understood alike.

mod columns;
mod everyday;
mod features;
mod fields;
mod header;
mod hemispheres;
mod locating;
mod numbers;
mod places;
mod record;
mod spelling;
mod times;
mod values;
mod windows;

use std::collections::{HashMap, HashSet};

use super::geometry::Geometry;
use super::options::Decimal;
use super::{listed_up_to, quoted};
use crate::formats::limits;
use crate::model::Error;
use crate::model::decode::from_json;
pub use record::{apply, set_by_flag};
pub use times::parse_moment;

#[derive(Default)]
pub struct Table {
    /// What the format calls a row.
    noun: &'static str,
    names: Vec<String>,
    column_by_name: HashMap<String, usize>,
    rows: Vec<Row>,
    /// The format gives each row's location, so no column does.
    has_locations: bool,
    /// The decimal mark that goes with the file's separator.
    pub usual_decimal: Option<Decimal>,
    cells: usize,
    bytes: usize,
}

struct Row {
    /// As the user's editor counts.
    number: usize,
    /// The points, lines and areas at which it is, unless columns give its location.
    geometry: Vec<Geometry>,
    /// How many fields a line of text had, empty ones too.
    width: Option<usize>,
    /// Only those that are not empty.
    cells: Vec<Cell>,
}

struct Cell {
    column: usize,
    text: Box<str>,
    /// The file gave it a type: the text is a JSON number, boolean, array or object.
    is_json: bool,
}

impl Table {
    pub fn of(noun: &'static str) -> Self {
        Self { noun, ..Self::default() }
    }

    pub fn with_locations(noun: &'static str) -> Self {
        Self { has_locations: true, ..Self::of(noun) }
    }

    /// An empty table that shares this one's limits on cells and text.
    pub fn next_sheet(&self) -> Self {
        Self { cells: self.cells, bytes: self.bytes, ..Self::of(self.noun) }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn start_row(&mut self, number: usize) -> Result<(), Error> {
        self.start_feature(number, Vec::new())
    }

    pub fn start_feature(&mut self, number: usize, geometry: Vec<Geometry>) -> Result<(), Error> {
        self.drop_last_row_if_empty();
        // One more for the header, and one for a last row that may stay empty.
        limits::check("rows", self.rows.len().saturating_sub(1), limits::ROWS)?;
        self.rows.push(Row { number, geometry, width: None, cells: Vec::new() });
        Ok(())
    }

    pub fn set_width(&mut self, width: usize) -> Result<(), Error> {
        self.rows.last_mut().into_iter().for_each(|row| row.width = Some(width));
        limits::check("columns", width, limits::COLUMNS)
    }

    /// Adds a cell to the newest row.
    pub fn push(&mut self, column: usize, text: &str, is_json: bool) -> Result<(), Error> {
        self.bytes += text.len() + 1;
        limits::check("bytes of text", self.bytes, limits::EXPANDED_BYTES)?;
        limits::check("columns", column + 1, limits::COLUMNS)?;
        let text = text.trim_matches(|c: char| {
            c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}')
        });
        let Some(row) = self.rows.last_mut().filter(|_| !text.is_empty()) else { return Ok(()) };
        self.cells += 1;
        limits::check("cells", self.cells, limits::CELLS)?;
        row.cells.push(Cell { column, text: text.into(), is_json });
        Ok(())
    }

    pub fn push_named(&mut self, name: &str, text: &str) -> Result<(), Error> {
        let column = self.column_named(name);
        self.push(column, text, false)
    }

    pub fn push_json(&mut self, name: &str, json: &str) -> Result<(), Error> {
        let column = self.column_named(name);
        match json.as_bytes() {
            b"null" => self.push(column, "", false),
            [b'"', ..] => self.push(column, &from_json::<String>(json)?, false),
            _ => self.push(column, json, true),
        }
    }

    pub fn strip_suffix(&mut self, columns: &HashSet<usize>, suffix: &str) {
        for cell in self.rows.iter_mut().flat_map(|row| &mut row.cells) {
            if let Some(rest) =
                cell.text.strip_suffix(suffix).filter(|_| columns.contains(&cell.column))
            {
                cell.text = rest.into();
            }
        }
    }

    fn column_named(&mut self, name: &str) -> usize {
        self.bytes += name.len();
        self.column_by_name.get(name).copied().unwrap_or_else(|| {
            self.column_by_name.insert(name.to_owned(), self.names.len());
            self.names.push(name.to_owned());
            self.names.len() - 1
        })
    }

    fn drop_last_row_if_empty(&mut self) {
        self.rows.pop_if(|row| row.cells.is_empty() && !self.has_locations);
    }

    fn listed_names(&self) -> String {
        listed_up_to(500, self.names.iter().map(|name| quoted(name)))
    }

    fn cells_in(&self, column: usize) -> impl Iterator<Item = &Cell> {
        self.rows.iter().filter_map(move |row| row.cell(column))
    }
}

impl Row {
    fn cell(&self, column: usize) -> Option<&Cell> {
        self.cells.iter().find(|cell| cell.column == column)
    }
}

impl Cell {
    /// Whether it is one of the ways in which exports write "no value".
    fn is_missing(&self) -> bool {
        ["-", "na", "n/a", "null"].iter().any(|word| self.text.eq_ignore_ascii_case(word))
    }
}
