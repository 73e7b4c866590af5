//! Finds the row that names the columns, under whatever title stands above it.

use std::collections::HashSet;

use super::columns;
use super::locating::{is_coordinates, is_place, place_fields};
use super::spelling::recognise;
use super::{Row, Table};
use crate::formats::limits;
use crate::formats::read::Reader;
use crate::model::Error;

/// How much a row looks like a header; more is better.
#[derive(Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Merit {
    has_places: bool,
    /// It has several cells, and none holds coordinates.
    is_text: bool,
    known_names: usize,
    cells: usize,
}

impl Table {
    pub fn header_merit(&self, reader: &Reader) -> Merit {
        self.best_header(reader).map_or_else(Merit::default, |(_, merit)| merit)
    }

    /// Whether a header names coordinates, or a cell holds a whole place.
    pub fn has_places(&self, reader: &Reader) -> bool {
        let mut cells = self.rows.iter().flat_map(|row| &row.cells);
        self.header_merit(reader).has_places || cells.any(|cell| is_place(&cell.text))
    }

    /// Names the columns after the header, and drops it with all above it.
    pub fn take_header(&mut self, reader: &mut Reader) -> Result<(), Error> {
        self.drop_last_row_if_empty();
        let (at, merit) = self.best_header(reader).ok_or_else(|| Error::new("it is empty"))?;
        let has_data = |row: &Row| row.cells.iter().any(|cell| is_coordinates(&cell.text));
        let is_sure = merit.has_places || merit.is_text && merit.known_names > 0;
        let first_data = self.rows[..=at].iter().position(has_data).filter(|_| !is_sure);
        let at = match first_data {
            // Without this, the first place would be lost.
            Some(0) => {
                reader.note("it has no header, so its columns go by their numbers");
                self.number_columns();
                return Ok(());
            }
            Some(first) => first - 1,
            None => at,
        };
        self.number_columns();
        let Some(header) = self.rows.drain(..=at).next_back() else { return Ok(()) };
        if at > 0 {
            reader.note(format!(
                "row {} is the header, and what stands above it was skipped",
                header.number
            ));
        }
        if let Some(width) = header.width {
            self.rows.iter().try_for_each(|row| check_width(row, width))?;
        }
        for cell in header.cells {
            self.names[cell.column] = cell.text.into();
        }
        Ok(())
    }

    fn number_columns(&mut self) {
        let used = self.rows.iter().flat_map(|row| &row.cells).map(|cell| cell.column + 1);
        self.names =
            (1..=used.max().unwrap_or(0)).map(|number| format!("column {number}")).collect();
    }

    fn best_header(&self, reader: &Reader) -> Option<(usize, Merit)> {
        // A bad flag is reported once the columns are assigned.
        let stated = columns::stated(reader).unwrap_or_default();
        let merit = |row: &Row| {
            let fields = row.cells.iter().filter_map(|cell| {
                let by_user =
                    stated.iter().find(|(_, name)| columns::is_same_name(name, &cell.text));
                let meaning = by_user
                    .map(|(meaning, _)| meaning.clone())
                    .or_else(|| Some(recognise(&cell.text, reader.role)?.0));
                meaning.map(|meaning| meaning.field.name)
            });
            let fields: HashSet<&str> = fields.collect();
            let has_places = place_fields(|name| fields.contains(name)).is_some();
            let is_text =
                row.cells.len() > 1 && !row.cells.iter().any(|it| is_coordinates(&it.text));
            Merit { has_places, is_text, known_names: fields.len(), cells: row.cells.len() }
        };
        self.rows
            .iter()
            .take(limits::HEADER_ROWS)
            .map(merit)
            .enumerate()
            .rev()
            .max_by_key(|&(_, merit)| merit)
    }
}

/// A separator inside a cell that is not quoted moves every cell after it to the wrong column.
fn check_width(row: &Row, header_width: usize) -> Result<(), Error> {
    let width = row.width.unwrap_or_default();
    let only_a_trailing_separator = width == header_width + 1 && row.cell(header_width).is_none();
    if width <= header_width || only_a_trailing_separator {
        return Ok(());
    }
    Err(Error::new(format!(
        "row {} has {width} cells, and the header has {header_width}; a cell that holds the separator, such as a decimal comma, needs quotes",
        row.number
    )))
}
