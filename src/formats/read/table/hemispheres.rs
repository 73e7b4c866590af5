//! South and west, where a header, a cell or a column of its own says so in place of a sign.

use super::columns::Columns;
use super::fields::Kind;
use super::spelling::words;
use super::{Cell, Table, numbers};
use crate::formats::read::{Reader, quoted};
use crate::model::Error;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    North,
    South,
    East,
    West,
    /// `O` is west in Spanish, Portuguese, French and Italian, and east in German and Dutch.
    O,
}

/// Words in a header that tell what `O` stands for.
const ROMANCE: [&str; 9] = [
    "latitud",
    "longitud",
    "latitudine",
    "longitudine",
    "nombre",
    "nome",
    "nom",
    "coordenadas",
    "coordonnées",
];
const GERMANIC: [&str; 10] = [
    "breite",
    "breitengrad",
    "länge",
    "laenge",
    "längengrad",
    "laengengrad",
    "koordinaten",
    "straße",
    "lengtegraad",
    "naam",
];

/// Each column that is tried takes a pass over the table.
const TRIES: usize = 8;

impl Side {
    pub fn named(word: &str) -> Option<Self> {
        Some(match &*word.to_lowercase() {
            "n" | "north" | "nord" | "norte" | "noord" => Self::North,
            "s" | "south" | "sur" | "sul" | "sud" | "süd" | "zuid" => Self::South,
            "e" | "east" | "este" | "leste" | "est" | "ost" | "oost" => Self::East,
            "w" | "west" | "oeste" | "ouest" | "ovest" => Self::West,
            "o" => Self::O,
            _ => return None,
        })
    }

    fn suits(self, kind: Kind) -> bool {
        matches!(self, Self::North | Self::South) == (kind == Kind::Latitude)
    }

    fn is_negative(self) -> bool {
        matches!(self, Self::South | Self::West)
    }
}

impl Table {
    /// Rewrites each angle so that its own cell says which side it is on.
    pub(super) fn sign_angles(
        &mut self,
        columns: &Columns,
        reader: &mut Reader,
    ) -> Result<(), Error> {
        for (column, meaning) in columns.taken() {
            let kind = meaning.field.kind;
            if matches!(kind, Kind::Longitude | Kind::Pair) {
                self.spell_out_o(column, reader)?;
            }
            if !matches!(kind, Kind::Latitude | Kind::Longitude) {
                continue;
            }
            match self.column_of_sides(columns, column, kind, reader)? {
                Some(sides) => self.sign_by_column(column, sides, kind)?,
                None => self.sign_by_header(columns, column, kind, reader)?,
            }
        }
        Ok(())
    }

    fn spell_out_o(&mut self, column: usize, reader: &mut Reader) -> Result<(), Error> {
        let has_o = |cell: &Cell| letters(&cell.text).any(|it| it.eq_ignore_ascii_case("o"));
        if !self.cells_in(column).any(has_o) {
            return Ok(());
        }
        let side = self.meaning_of_o(column)?;
        let (letter, word) = if side.is_negative() { ("W", "west") } else { ("E", "east") };
        reader.note(format!("\"O\" in {} was read as {word}", quoted(&self.names[column])));
        let cells = self.rows.iter_mut().flat_map(|row| &mut row.cells);
        for cell in cells.filter(|cell| cell.column == column && has_o(cell)) {
            cell.text = cell.text.replace(['O', 'o'], letter).into();
        }
        Ok(())
    }

    /// By the other letter in the column, or else by the language of the header.
    fn meaning_of_o(&self, column: usize) -> Result<Side, Error> {
        let has = |side| {
            let mut all = self.cells_in(column).flat_map(|cell| letters(&cell.text));
            all.any(|word| Side::named(word) == Some(side))
        };
        let header = self.names.join(" ").to_lowercase();
        let speaks = |language: &[&str]| letters(&header).any(|word| language.contains(&word));
        match (has(Side::East), has(Side::West), speaks(&ROMANCE), speaks(&GERMANIC)) {
            (true, false, ..) | (false, false, true, false) => Ok(Side::West),
            (false, true, ..) | (false, false, false, true) => Ok(Side::East),
            _ => Err(Error::new(format!(
                "\"O\" in {} is ambiguous: it is west in Spanish and east in German; write W or E in its place",
                quoted(&self.names[column])
            ))),
        }
    }

    /// A column that is named for the hemisphere. One that only looks like it is asked about.
    fn column_of_sides(
        &self,
        columns: &Columns,
        column: usize,
        kind: Kind,
        reader: &Reader,
    ) -> Result<Option<usize>, Error> {
        let field = match Some(column) {
            own if own == columns.of("lat") => "lat_hemisphere",
            own if own == columns.of("lon") => "lon_hemisphere",
            _ => return Ok(None),
        };
        if let Some(named) = columns.of(field).or(columns.of("hemisphere")) {
            return Ok(Some(named));
        }
        let is_doubt = |&other: &usize| {
            let sides = || self.cells_in(other).map(|cell| Side::named(&cell.text));
            columns.meanings.get(other).is_some_and(Option::is_none)
                && sides().all(|side| side.is_some_and(|side| side.suits(kind)))
                && sides().flatten().any(|side| side.is_negative() || side == Side::O)
                && self.cells_in(column).all(|cell| sign_of(&cell.text).is_none())
        };
        // A column of S may be sizes or Spanish for yes, but one of W is in doubt wherever it stands.
        let is_west = |cell: &Cell| Side::named(&cell.text) == Some(Side::West);
        let western = self.first_cells().into_iter().filter(|cell| is_west(cell)).take(TRIES);
        let western = western.map(|it| it.column).filter(|&it| self.cells_in(it).all(is_west));
        match [column + 1, column.wrapping_sub(1)].into_iter().chain(western).find(is_doubt) {
            Some(other) if !columns.declined.contains(field) => Err(Error::new(format!(
                "{0} may be the hemisphere of {1}; if so give {2} {field}={0}, and if not {2} {field}=",
                quoted(&self.names[other]),
                quoted(&self.names[column]),
                reader.role.column_flag()
            ))),
            _ => Ok(None),
        }
    }

    fn sign_by_column(&mut self, column: usize, sides: usize, kind: Kind) -> Result<(), Error> {
        let o = self.meaning_of_o(sides);
        for row in &mut self.rows {
            let Some(cell) = row.cell(sides).filter(|cell| !cell.is_missing()) else { continue };
            let fault = |why: &str| {
                let (name, text) = (quoted(&self.names[sides]), quoted(&cell.text));
                Error::new(format!(
                    "{} {}: column {name} holds {text}: {why}",
                    self.noun, row.number
                ))
            };
            let all = sides_in(&cell.text).ok_or_else(|| fault("write N, S, E or W"))?;
            let Some(side) = all.into_iter().find(|side| side.suits(kind)) else { continue };
            let is_negative = if side == Side::O { o.clone()? } else { side }.is_negative();
            match row.cell(column).and_then(|cell| sign_of(&cell.text)) {
                Some(own) if own != is_negative => {
                    return Err(fault("the angle's sign says otherwise"));
                }
                None if is_negative => negate(&mut row.cells, column),
                _ => {}
            }
        }
        Ok(())
    }

    fn sign_by_header(
        &mut self,
        columns: &Columns,
        column: usize,
        kind: Kind,
        reader: &mut Reader,
    ) -> Result<(), Error> {
        let own = words(&self.names[column]);
        // In `lat_s` and `lon_s`, the letter stands for something else.
        let is_shared = |word: &String| {
            let mut others = columns.taken().filter(|(_, it)| {
                matches!(it.field.kind, Kind::Latitude | Kind::Longitude) && it.field.kind != kind
            });
            others.any(|(other, _)| words(&self.names[other]).contains(word))
        };
        let sides = own.iter().filter(|word| !is_shared(word)).filter_map(|it| Side::named(it));
        let sides: Vec<Side> = sides.filter(|side| side.suits(kind)).collect();
        let explains_signs = own.iter().any(|word| word.starts_with("neg"));
        let side = match sides[..] {
            [Side::O] => self.meaning_of_o(column)?,
            [side] if !explains_signs => side,
            _ => return Ok(()),
        };
        let is_unsigned = |cell: &Cell| !cell.is_missing() && sign_of(&cell.text).is_none();
        if !side.is_negative() || !self.cells_in(column).any(is_unsigned) {
            return Ok(());
        }
        let name = quoted(&self.names[column]);
        let word = if side == Side::South { "south" } else { "west" };
        if self.cells_in(column).any(|cell| !cell.is_missing() && cell.text.starts_with(['-', '−']))
        {
            return Err(Error::new(format!(
                "{name} says {word}, and only some of its angles have a minus sign; if those alone are {word}, take the hemisphere out of the header"
            )));
        }
        reader.note(format!("the angles in {name} were read as {word}"));
        for row in self.rows.iter_mut().filter(|row| row.cell(column).is_some_and(is_unsigned)) {
            negate(&mut row.cells, column);
        }
        Ok(())
    }
}

/// As in `W`, `South`, `SW` or `S, W`.
pub fn sides_in(text: &str) -> Option<Vec<Side>> {
    let word = |word: &str| match Side::named(word.strip_suffix("ern").unwrap_or(word)) {
        Some(side) => Some(vec![side]),
        None if word.len() == 2 => word.matches(char::is_alphabetic).map(Side::named).collect(),
        None => None,
    };
    let sides = letters(text).map(word).collect::<Option<Vec<_>>>()?.concat();
    Some(sides).filter(|sides| !sides.is_empty())
}

/// Whether an angle is negative, if its cell has a sign or a letter.
fn sign_of(text: &str) -> Option<bool> {
    let lettered = || letters(text).find_map(Side::named).map(Side::is_negative);
    let signed = text.starts_with(['-', '−', '+']).then(|| !text.starts_with('+'));
    signed.or_else(|| lettered().filter(|_| text.parse::<f64>().is_err()))
}

fn negate(cells: &mut [Cell], column: usize) {
    // What is no angle is left as it is, for its error to quote.
    let is_angle = |cell: &Cell| numbers::degrees(&cell.text, Kind::Longitude).is_ok();
    for cell in cells.iter_mut().filter(|cell| cell.column == column && is_angle(cell)) {
        cell.text = format!("-{}", cell.text).into();
    }
}

/// The runs of letters in a text. Spanish writes degrees with `º`, which counts as a letter.
fn letters(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphabetic() || it == 'º').filter(|word| !word.is_empty())
}
