//! Decides which column fills which field, and says so.

use std::collections::{BTreeMap, HashSet};

use super::Table;
use super::fields::Kind;
use super::locating;
use super::spelling::{Match, Meaning, near_miss, recognise, unit_in, words};
use super::values::agent_name;
use crate::formats::limits;
use crate::formats::read::options::Axes;
use crate::formats::read::{Reader, Role, listed, quoted};
use crate::model::{Error, Id, decode};

/// Names of columns that serve as the id if no column is called that, best first.
const ID_WORDS: [&str; 9] =
    ["id", "task", "job", "vehicle", "team", "ref", "code", "name", "label"];
/// Each try reads the whole table.
const ID_TRIES: usize = 8;

/// For each field, the columns that could fill it.
pub type Claims = BTreeMap<String, Vec<(Match, usize, Meaning)>>;

#[derive(Default)]
pub struct Columns {
    /// For each column, the field that it fills.
    pub meanings: Vec<Option<Meaning>>,
    /// A column that stands in for the id, and goes to `meta` as well.
    pub borrowed_id: Option<usize>,
    /// Those that the user named.
    pub stated: HashSet<usize>,
    /// The fields that the user wants from no column.
    pub declined: HashSet<String>,
    /// Those that have a field's name, and cells that do not fit it.
    pub misfits: HashSet<usize>,
}

impl Columns {
    pub fn assign(table: &Table, reader: &mut Reader) -> Result<Self, Error> {
        let mut claims = Claims::new();
        let mut columns = Self { meanings: vec![None; table.names.len()], ..Self::default() };
        for (meaning, name) in stated(reader)? {
            let claim = stated_column(table, &name, reader.role)?.map(|column| {
                let unit =
                    meaning.unit.or_else(|| unit_in(&table.names[column], meaning.field.kind));
                (Match::Stated, column, Meaning { unit, ..meaning.clone() })
            });
            columns.declined.extend(claim.is_none().then(|| meaning.name()));
            claims.insert(meaning.name(), Vec::from_iter(claim));
        }
        let stated_fields: HashSet<String> = claims.keys().cloned().collect();
        columns.stated = claims.values().flatten().map(|claim| claim.1).collect();
        let literal = table.columns_with_literals(reader.role);
        for (column, name) in table.names.iter().enumerate() {
            let Some((meaning, how)) = recognise(name, reader.role) else { continue };
            let meaning = match reader.options.coordinates {
                Some(Axes::Degrees) => meaning.in_degrees(reader.role),
                _ => meaning,
            };
            let only_shares_the_name =
                matches!(meaning.field.kind, Kind::Literal(_) | Kind::YesOrNo | Kind::Side)
                    && !literal.contains(&column);
            if !only_shares_the_name
                && !columns.stated.contains(&column)
                && !stated_fields.contains(&meaning.name())
            {
                claims.entry(meaning.name()).or_default().push((how, column, meaning));
            }
        }

        let place = locating::choose(table, reader, &mut claims)?;
        if !claims.contains_key("exposures") && reader.set["exposures"]["count"].is_null() {
            claims.remove("exposure_gap");
        }
        for (name, mut rivals) in claims {
            rivals.sort_by_key(|claim| claim.0);
            let Some((how, column, meaning)) = rivals.pop() else { continue };
            if meaning.field.is_place() && !place.contains(&meaning.field.name) {
                continue;
            }
            let flag = reader.role.column_flag();
            if let Some((_, rival, _)) = rivals.pop().filter(|rival| rival.0 == how) {
                if meaning.field.is_everyday {
                    continue;
                }
                let (first, second) = (quoted(&table.names[rival]), quoted(&table.names[column]));
                return Err(Error::new(format!(
                    "both {first} and {second} could be {name}; choose with {flag} {name}=NAME, or by number, {flag} {name}={}",
                    rival + 1
                )));
            }
            if let Some(other) = columns.meanings[column].replace(meaning) {
                return Err(Error::new(format!(
                    "{flag} gives {} to both {} and {name}",
                    quoted(&table.names[column]),
                    other.name()
                )));
            }
        }
        Ok(columns)
    }

    /// Without a column for the id, lets another stand in, once only places are left in the table.
    pub fn borrow_id(&mut self, table: &Table, role: Role) {
        if self.of("id").is_none() && !self.declined.contains("id") {
            self.borrowed_id = self.find_id(table, role);
        }
    }

    /// The column that fills this field.
    pub fn of(&self, field: &str) -> Option<usize> {
        self.taken().find(|(_, meaning)| meaning.field.name == field).map(|(column, _)| column)
    }

    pub fn goes_to_meta(&self, column: usize) -> bool {
        self.meanings[column].as_ref().is_none_or(|meaning| meaning.field.is_everyday)
    }

    pub fn taken(&self) -> impl Iterator<Item = (usize, &Meaning)> {
        self.meanings
            .iter()
            .enumerate()
            .filter_map(|(column, meaning)| Some((column, meaning.as_ref()?)))
    }

    pub fn describe(&self, table: &Table, reader: &mut Reader) {
        let name = |column: usize| quoted(&table.names[column]);
        let id = match (self.of("id"), self.borrowed_id) {
            (Some(_), _) => None,
            (None, Some(column)) => Some(format!("id from {}", name(column))),
            (None, None) => Some("id by counting from 1".to_owned()),
        };
        let taken = self.taken().map(|(column, meaning)| {
            let unit = match (meaning.field.kind, meaning.unit) {
                (Kind::Duration | Kind::ByType, None) => " (seconds)",
                (Kind::Speed | Kind::Rate, None) => " (per second)",
                _ => "",
            };
            format!("{}{unit} from {}", meaning.name(), name(column))
        });
        let places: usize = table.rows.iter().map(|row| row.geometry.len().max(1)).sum();
        let what = if reader.role == Role::Task { "tasks" } else { "agents" };
        reader.note(format!(
            "{places} {what}: {}",
            id.into_iter().chain(taken).collect::<Vec<_>>().join(", ")
        ));

        let others: Vec<usize> =
            (0..table.names.len()).filter(|&column| self.goes_to_meta(column)).collect();
        if !others.is_empty() {
            reader.note(format!(
                "kept in meta: {}",
                listed(others.iter().map(|&column| name(column)))
            ));
        }
        let missed = others
            .iter()
            .filter(|&column| !self.misfits.contains(column) && self.meanings[*column].is_none())
            .filter_map(|&column| Some((column, near_miss(&table.names[column], reader.role)?)));
        let missed: Vec<_> = missed.filter(|(_, field)| self.of(field).is_none()).take(5).collect();
        for (column, field) in missed {
            let flag = reader.role.column_flag();
            reader.note(format!(
                "{0} was not taken for {field}; if it is that, give {flag} {field}={0}",
                name(column)
            ));
        }
    }

    /// A column such as `stop_id` or `name` in which every row has a different, valid id.
    fn find_id(&self, table: &Table, role: Role) -> Option<usize> {
        let rank = |column: usize| {
            let words = words(&table.names[column]);
            let last = words
                .last()
                .map(|word| if word == "objectid" || word == "fid" { "id" } else { word })?;
            ID_WORDS.iter().position(|&word| word == last).filter(|_| self.goes_to_meta(column))
        };
        let mut candidates: Vec<_> =
            (0..table.names.len()).filter_map(|column| Some((rank(column)?, column))).collect();
        candidates.sort_unstable();
        candidates.into_iter().map(|(_, column)| column).take(ID_TRIES).find(|&column| {
            let ids = table.cells_in(column).filter_map(|cell| match role {
                Role::Task => Id::new(&cell.text).ok(),
                Role::Agent => {
                    Id::new(&agent_name(&cell.text)).ok().filter(|id| id.check_fits_topic().is_ok())
                }
            });
            ids.collect::<HashSet<_>>().len() == table.rows.len()
        })
    }
}

impl Table {
    /// The columns that are named for a literal field and hold one of its words, or JSON.
    fn columns_with_literals(&self, role: Role) -> HashSet<usize> {
        let kinds: Vec<_> = self
            .names
            .iter()
            .map(|name| recognise(name, role).map(|(meaning, _)| meaning.field.kind))
            .collect();
        let cells = self.rows.iter().flat_map(|row| &row.cells);
        let literal = cells.filter(|cell| match kinds[cell.column] {
            Some(Kind::YesOrNo) => super::values::yes_or_no(&cell.text).is_some(),
            Some(Kind::Side) => super::hemispheres::sides_in(&cell.text).is_some(),
            Some(Kind::Literal(words)) => {
                cell.text.starts_with(['{', '['])
                    || words.iter().any(|word| cell.text.eq_ignore_ascii_case(word))
            }
            _ => false,
        });
        literal.map(|cell| cell.column).collect()
    }
}

/// The user's `FIELD=COLUMN` pairs.
pub fn stated(reader: &Reader) -> Result<Vec<(Meaning, String)>, Error> {
    let given = if reader.role == Role::Task {
        &reader.options.column
    } else {
        &reader.options.agent_column
    };
    pairs(given, reader.role.column_flag(), "COLUMN", reader.role)
}

/// A flag's `FIELD=WHAT` pairs. Commas part them, but what follows a field may hold commas too.
pub fn pairs(
    given: &[String],
    flag: &str,
    what: &str,
    role: Role,
) -> Result<Vec<(Meaning, String)>, Error> {
    let mut pairs: Vec<(Meaning, String)> = Vec::new();
    for (at, piece) in
        given.iter().filter(|text| !text.is_empty()).flat_map(|text| text.split(',').enumerate())
    {
        match (piece.split_once('='), pairs.last_mut()) {
            (Some((field, column)), _) => {
                let found = recognise(field, role).filter(|&(_, how)| how > Match::Word);
                let (meaning, _) = found.ok_or_else(|| {
                    let nearest = decode::nearest(field, role.fields().map(|field| field.name));
                    Error::new(format!(
                        "{flag} takes FIELD={what}, and {} is not a field; the nearest is {:?}",
                        quoted(field),
                        nearest.unwrap_or_default()
                    ))
                })?;
                pairs.push((meaning, column.to_owned()));
            }
            (None, Some((_, column))) if at > 0 => column.extend([",", piece]),
            (None, _) => {
                return Err(Error::new(format!(
                    "{flag} takes FIELD={what}, not {}",
                    quoted(piece)
                )));
            }
        }
    }
    limits::check("pairs", pairs.len(), limits::STATED_COLUMNS)
        .map_err(|error| error.within(flag))?;
    Ok(pairs)
}

pub fn is_same_name(a: &str, b: &str) -> bool {
    let letters = |text| str::trim(text).chars().flat_map(char::to_lowercase);
    letters(a).eq(letters(b))
}

/// The column with this name or number; none if the name is empty.
fn stated_column(table: &Table, name: &str, role: Role) -> Result<Option<usize>, Error> {
    let names = || table.names.iter();
    let by_number =
        || name.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < table.names.len());
    let column = names()
        .position(|own| own == name)
        .or_else(|| names().position(|own| is_same_name(own, name)))
        .or_else(by_number);
    if column.is_some() || name.trim().is_empty() {
        return Ok(column);
    }
    let all = table.listed_names();
    Err(Error::new(format!(
        "{}: no column is called {}; its columns are {all}",
        role.column_flag(),
        quoted(name)
    )))
}
