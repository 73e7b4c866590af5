//! Recognises a field in a column's name, however that is spelt.

use super::fields::{AMOUNT_NAMES, Field, HOURLY, Kind};
use super::hemispheres::Side;
use crate::formats::read::Role;

/// No field's name is longer, and a header may be a whole sentence.
const NAME_CHARS: usize = 80;

/// What a column holds.
#[derive(Clone)]
pub struct Meaning {
    pub field: &'static Field,
    /// Which of an amount's names, if not weight; or which type of agent.
    pub amount: Option<String>,
    /// The size of the unit that the column's name gives.
    pub unit: Option<f64>,
}

/// How surely a name means a field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    /// One of its words does, as in `stop_lat`.
    Word,
    Alias,
    Name,
    /// The user said so.
    Stated,
}

impl Meaning {
    pub fn of(field: &'static Field) -> Self {
        Self { field, amount: None, unit: None }
    }

    /// The longitude for an x, and the latitude for a y.
    pub fn in_degrees(self, role: Role) -> Self {
        let angle = match self.field.name.split_at(self.field.name.len() - 1) {
            (stem, "x") => role.field(&format!("{stem}lon")),
            (stem, "y") => role.field(&format!("{stem}lat")),
            _ => None,
        };
        angle.map_or(self, Self::of)
    }

    /// Its name in `--column`. No two columns share one.
    pub fn name(&self) -> String {
        match &self.amount {
            Some(amount) => format!("{}.{amount}", self.field.name),
            None => self.field.name.to_owned(),
        }
    }
}

pub fn recognise(name: &str, role: Role) -> Option<(Meaning, Match)> {
    let words = words(name);
    let named = |words: &[String]| {
        let joined = words.concat();
        role.fields().find_map(|field| {
            let is_name = field.name.bytes().filter(|&byte| byte != b'_').eq(joined.bytes());
            let how = if is_name {
                Some(Match::Name)
            } else {
                field.aliases.contains(&&*joined).then_some(Match::Alias)
            };
            Some((Meaning::of(field), how?))
        })
    };
    let qualified = |stem: usize| {
        let (meaning, how) = named(&words[..stem])?;
        let kind = meaning.field.kind;
        let rest =
            words[stem..].strip_prefix(&["in".to_owned()]).unwrap_or(&words[stem..]).concat();
        if let Some(unit) = kind.unit(&rest) {
            return Some((Meaning { unit: Some(unit), ..meaning }, how));
        }
        let dotted = name.split_once(['.', ':']).map(|(_, amount)| amount.trim().to_owned());
        if kind == Kind::ByType {
            return Some((Meaning { amount: Some(dotted?), ..meaning }, how));
        }
        let amount = AMOUNT_NAMES
            .contains(&&*rest)
            .then_some(rest)
            .or(dotted)
            .filter(|_| kind == Kind::Amount)?;
        Some((Meaning { amount: Some(amount).filter(|amount| amount != "weight"), ..meaning }, how))
    };
    let by_word = || {
        let angles: Vec<String> =
            words.iter().filter(|word| *word == "lat" || *word == "lon").cloned().collect();
        let before_side = || {
            let (last, stem) = words.split_last()?;
            let is_angle = |it: &(Meaning, _)| matches!(it.0.field.name, "lat" | "lon");
            named(stem).filter(is_angle).filter(|_| Side::named(last).is_some())
        };
        named(&angles).or_else(before_side).map(|(meaning, _)| (meaning, Match::Word))
    };
    let hourly = || {
        let joined = words.concat();
        let (_, name) = HOURLY.iter().find(|(alias, _)| *alias == joined)?;
        let field = role.field(name)?;
        Some((Meaning { unit: field.kind.unit("h"), ..Meaning::of(field) }, Match::Alias))
    };
    let with_qualifier = || (1..words.len().min(5)).rev().find_map(qualified);
    named(&words).or_else(hourly).or_else(with_qualifier).or_else(by_word)
}

/// The unit that a name ends with, as in `Dauer (min)`.
pub fn unit_in(name: &str, kind: Kind) -> Option<f64> {
    let words = words(name);
    (1..words.len()).find_map(|stem| kind.unit(&words[stem..].concat()))
}

/// The field that an unknown name was probably meant for.
pub fn near_miss(name: &str, role: Role) -> Option<&'static str> {
    let words = words(name);
    let is_like = |angle| words.iter().any(|it| strsim::damerau_levenshtein(it, angle) <= 2);
    if let Some(angle) = ["latitude", "longitude"].into_iter().find(|&it| is_like(it)) {
        // An altitude is as near to a latitude as any slip.
        return (!words.iter().any(|word| word.starts_with("alt"))).then_some(&angle[..3]);
    }
    let other = if role == Role::Task { Role::Agent } else { Role::Task };
    if let Some((meaning, _)) = recognise(name, other) {
        let is_time =
            |kind| matches!(kind, Kind::Opens | Kind::Closes) && kind == meaning.field.kind;
        return role.fields().find(|field| is_time(field.kind)).map(|field| field.name);
    }
    let joined = words.concat();
    role.fields().map(|field| field.name).filter(|known| known.len() > 4).find(|known| {
        let known = known.replace('_', "");
        strsim::damerau_levenshtein(&joined, &known) <= known.len() / 6
            || joined.starts_with(&known) && joined != known
    })
}

/// The words of a name in lower case, with every spelling of an angle made `lat` or `lon`.
pub fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for character in name.chars().take(NAME_CHARS) {
        if after_lower && character.is_uppercase() {
            spaced.push(' ');
        }
        after_lower = character.is_lowercase();
        spaced.extend(character.to_lowercase().filter(|&lower| lower != '\u{307}'));
    }
    let words = spaced
        .split(|character: char| !character.is_alphanumeric() || character == 'º')
        .filter(|word| !word.is_empty());
    let usual = words.map(|word| match word {
        "latitude" | "latitud" | "latitudine" => "lat",
        "longitude" | "longitud" | "longitudine" | "long" | "lng" => "lon",
        "latn" => "lat n",
        "lonw" | "longw" => "lon w",
        word => word,
    });
    usual.flat_map(|words| words.split(' ')).map(str::to_owned).collect()
}
