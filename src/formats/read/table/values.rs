//! Turns a cell into the JSON value of its field, by the habits that its whole table shows.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::columns::Columns;
use super::fields::Kind;
use super::numbers::{self, Unread};
use super::spelling::Meaning;
use super::times::{Calendar, Written};
use super::{Cell, Table, windows};
use crate::formats::read::Reader;
use crate::formats::read::geometry::is_projected;
use crate::formats::read::options::{DateOrder, Decimal};
use crate::model::decode::from_json;
use crate::model::{Error, Location, Time, Window, limits};

/// How one table writes its numbers and dates.
pub struct Habits {
    /// For each column, the decimal mark of a number that can be read both ways.
    marks: HashMap<usize, Decimal>,
    pub calendar: Calendar,
    /// What the user should be told of them.
    pub notes: Vec<&'static str>,
}

/// What the cells seen so far agree on.
#[derive(Clone, Copy, Default)]
enum Evidence<T> {
    #[default]
    None,
    Agreed(T),
    Mixed,
}

impl<T: Copy + PartialEq> Evidence<T> {
    fn add(&mut self, shown: Option<T>) {
        *self = match (*self, shown) {
            (Self::None, Some(new)) => Self::Agreed(new),
            (Self::Agreed(old), Some(new)) if old != new => Self::Mixed,
            _ => *self,
        };
    }

    fn agreed(self) -> Option<T> {
        if let Self::Agreed(value) = self { Some(value) } else { None }
    }
}

impl Habits {
    /// For the value of a flag, which stands in column 0.
    pub fn of_flags(reader: &Reader) -> Result<Self, Error> {
        let marks = HashMap::from([(0, reader.options.decimal.unwrap_or(Decimal::Point))]);
        Ok(Self { marks, ..Self::learn(&Table::default(), &Columns::default(), reader)? })
    }

    pub fn learn(table: &Table, columns: &Columns, reader: &Reader) -> Result<Self, Error> {
        let mut marks: HashMap<usize, Evidence<Decimal>> = HashMap::new();
        let (mut file_mark, mut order) = (Evidence::None, Evidence::None);
        let (mut bare_clock, mut bare_date, mut spaced_name) = (false, false, false);
        let mut saw_comma = false;
        for cell in table.rows.iter().flat_map(|row| &row.cells).filter(|cell| !cell.is_json) {
            match columns.meanings[cell.column].as_ref().map(|meaning| meaning.field.kind) {
                Some(kind @ (Kind::Opens | Kind::Closes)) => {
                    let Some(written) = Written::parse(&cell.text) else { continue };
                    order.add(written.date.and_then(|date| date.order()));
                    bare_clock |= written.date.is_none();
                    bare_date |= written.seconds.is_none() && kind == Kind::Closes;
                }
                Some(Kind::Windows) => {
                    let spans = windows::spans(&cell.text).unwrap_or_default();
                    let date = |end: &String| Written::parse(end).map(|written| written.date);
                    for date in spans.iter().flatten().filter_map(date).flatten() {
                        order.add(date.order());
                    }
                    bare_clock |= matches!(spans.first().and_then(|it| date(&it[0])), Some(None));
                }
                Some(Kind::Latitude | Kind::Longitude) => {
                    file_mark.add(numbers::shown_mark(&cell.text))
                }
                Some(Kind::Agent) => spaced_name |= cell.text.contains(char::is_whitespace),
                Some(kind) if kind.is_quantity() => {
                    let shown = numbers::shown_mark(&cell.text);
                    saw_comma |= cell.text.contains(',');
                    marks.entry(cell.column).or_default().add(shown);
                    file_mark.add(shown);
                }
                _ => {}
            }
        }
        // Other columns speak for a column only if the separator does not speak against them.
        let file_mark = match (file_mark, table.usual_decimal) {
            (Evidence::Agreed(mark), usual) if usual.is_none_or(|usual| usual == mark) => {
                Some(mark)
            }
            (Evidence::None, _) if !saw_comma && table.usual_decimal != Some(Decimal::Comma) => {
                Some(Decimal::Point)
            }
            _ => None,
        };
        let mark = |own| match own {
            Evidence::None => file_mark,
            own => own.agreed(),
        };
        let marks = marks
            .into_iter()
            .filter_map(|(column, own)| Some((column, reader.options.decimal.or(mark(own))?)));
        let calendar = Calendar {
            zone: reader.options.timezone()?,
            stated_order: reader.options.date_order,
            shown_order: order.agreed(),
            now: reader.now.unwrap_or_else(Time::now),
        };
        let shown_order = calendar.shown_order.filter(|_| calendar.stated_order.is_none());
        let notes = [
            (shown_order == Some(DateOrder::Dmy), "dates were read day first, as some can only be"),
            (
                shown_order == Some(DateOrder::Mdy),
                "dates were read month first, as some can only be",
            ),
            (
                bare_clock,
                "a time with no date is on the day that the plan starts, and an end before its start is on the next",
            ),
            (bare_date, "a latest time that is only a date is the end of that day"),
            (spaced_name, "a space in an agent's id was made a hyphen"),
        ];
        let notes = notes.into_iter().filter_map(|(applies, note)| applies.then_some(note));
        Ok(Self { marks: marks.collect(), calendar, notes: notes.collect() })
    }

    pub fn value(&self, cell: &Cell, meaning: &Meaning) -> Result<Value, Error> {
        let text = &*cell.text;
        match meaning.field.kind {
            Kind::Literal(_) | Kind::List | Kind::Amount | Kind::Count
                if text.starts_with(['{', '[']) =>
            {
                from_json(text)
            }
            Kind::ByType if text.starts_with('{') => from_json(text),
            Kind::Windows if text.starts_with('[') => Ok(json!(from_json::<Vec<Window>>(text)?)),
            Kind::Windows => Ok(json!(self.calendar.windows(text)?)),
            Kind::ByType if meaning.amount.is_none() => self.by_type(cell, meaning),
            Kind::Text | Kind::Side => Ok(text.into()),
            Kind::Agent => Ok(agent_name(text).into()),
            Kind::Literal(_) => Ok(text.to_lowercase().into()),
            Kind::List => Ok(text
                .split([',', ';', '|', '\n'])
                .map(str::trim)
                .filter(|item| !item.is_empty())
                .collect()),
            kind @ (Kind::Latitude | Kind::Longitude) => match numbers::degrees(text, kind)? {
                angle if is_projected(angle) => Err(Error::new(
                    "it is no angle; if it is a projected coordinate, export the file in WGS84 (EPSG:4326), or plan on a plane by naming the columns as x and y with --column or --agent-column",
                )),
                angle => Ok(angle.into()),
            },
            Kind::Count => match self.quantity(cell, meaning)? {
                count if count.fract() == 0.0 && count >= 0.0 => Ok((count as u32).into()),
                _ => Err(Error::new("it is not a whole number")),
            },
            Kind::Share => {
                let bare = Cell { text: text.trim_end_matches('%').trim().into(), ..*cell };
                let number = self.quantity(&bare, &Meaning::of(meaning.field))?;
                let is_per_cent = text.ends_with('%') || meaning.unit.is_some() || number > 1.0;
                Ok((if is_per_cent { number / 100.0 } else { number }).into())
            }
            Kind::YesOrNo => {
                yes_or_no(text).map(Value::from).ok_or_else(|| Error::new("write yes or no"))
            }
            Kind::Pair => pair(text, meaning.field.name == "latlon"),
            kind @ (Kind::Opens | Kind::Closes) => {
                Ok(self.calendar.moment(text, kind == Kind::Closes)?.unix().into())
            }
            Kind::Priority => match self.quantity(cell, meaning) {
                Ok(number)
                    if number.fract() == 0.0
                        && (0.0..=limits::PRIORITY.into()).contains(&number) =>
                {
                    Ok((number as u8).into())
                }
                _ => Err(Error::new(format!(
                    "a priority is a whole number from 0 to {}, the most urgent",
                    limits::PRIORITY
                ))),
            },
            Kind::Number
            | Kind::Amount
            | Kind::Duration
            | Kind::Distance
            | Kind::Speed
            | Kind::Rate
            | Kind::ByType => Ok(self.quantity(cell, meaning)?.min(f64::MAX).into()),
        }
    }

    /// As in `trainee: 15 min; crane: 600`.
    fn by_type(&self, cell: &Cell, meaning: &Meaning) -> Result<Value, Error> {
        let entries = cell.text.split([';', '|', '\n']).filter(|entry| !entry.trim().is_empty());
        let entries = entries.map(|entry| {
            let unknown = || Error::new("write it as in trainee: 15 min; senior: 5 min");
            let (name, time) = entry.split_once([':', '=']).ok_or_else(unknown)?;
            let time = Cell { text: time.trim().into(), ..*cell };
            Ok((name.trim(), self.quantity(&time, meaning)?))
        });
        entries.collect()
    }

    fn quantity(&self, cell: &Cell, meaning: &Meaning) -> Result<f64, Unread> {
        let mark =
            if cell.is_json { Some(Decimal::Point) } else { self.marks.get(&cell.column).copied() };
        numbers::quantity(&cell.text, meaning.field.kind, meaning.unit.unwrap_or(1.0), mark)
    }
}

/// An agent's id appears in topics, where a space cannot.
pub fn agent_name(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join("-")
}

/// As people write it, and as spreadsheets do in their own languages.
pub fn yes_or_no(text: &str) -> Option<bool> {
    match &*text.to_lowercase() {
        "true" | "yes" | "y" | "1" | "wahr" | "vrai" | "verdadero" | "ja" | "oui" => Some(true),
        "false" | "no" | "n" | "0" | "falsch" | "faux" | "falso" | "nein" | "non" => Some(false),
        _ => None,
    }
}

/// Two angles in one cell, bare or as a WKT point.
pub fn pair(text: &str, lat_first: bool) -> Result<Value, Error> {
    let upper = text.to_uppercase();
    let point = upper.strip_prefix("POINT");
    let (lat, lon) = match halves(point.unwrap_or(&upper)) {
        Some([lat, lon]) if lat_first && point.is_none() => (lat, lon),
        Some([lon, lat]) => (lat, lon),
        None => return Err(Error::new("it is not two angles, or a WKT point")),
    };
    let [lat, lon] =
        [numbers::degrees(lat, Kind::Latitude)?, numbers::degrees(lon, Kind::Longitude)?];
    Ok(json!(Location::globe(lat, lon)?))
}

pub fn halves(text: &str) -> Option<[&str; 2]> {
    // City portals write an address, and the angles in brackets on a last line.
    let last_line = text.rsplit('\n').next().filter(|line| line.starts_with('('));
    let inner = last_line.unwrap_or(text).trim_matches([' ', '(', ')', '[', ']']);
    let at_mark = [";", ", ", " ", ",", "/"].into_iter().find_map(|between| {
        <[&str; 2]>::try_from(inner.splitn(3, between).collect::<Vec<_>>()).ok()
    });
    // As in `48.1° N 11.5° E`.
    at_mark.or_else(|| inner.find(['N', 'S']).map(|at| inner.split_at(at + 1).into()))
}

impl From<Unread> for Error {
    fn from(unread: Unread) -> Self {
        Self::new(match unread {
            Unread::NotANumber => "it is not a number",
            Unread::EitherMark => {
                "its mark could part decimals or thousands; name the decimal mark with --decimal point or --decimal comma"
            }
            Unread::EitherClock => {
                "it could be hours and minutes, or minutes and seconds; write it as 00:30:00 or 30 min"
            }
        })
    }
}
