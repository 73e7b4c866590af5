//! Finds entries by the beginnings of their words, in any order, with or without a house number.

use std::cmp::Reverse;

use schemars::JsonSchema;
use serde::Serialize;

use super::words::{expand, fold, house_number, is_number};
use super::{Gazetteer, Spelling};
use crate::map::drawing::Kind;
use crate::model::{Error, Location};

const LONGEST_QUERY: usize = 200;
const MOST_WORDS: usize = 32;
const MOST_FOUND: usize = 10;
/// So many of a query's numbers are tried as the house's, since a street may be numbered too.
const NUMBERS_TRIED: usize = 3;

/// A street, an address or a named place.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Found<'a> {
    /// For an address, the street and then the number.
    pub name: String,
    pub location: Location,
    /// The nearest district and town, which tell two of one name apart.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub near: Option<String>,
    /// The other name that matched, such as one in another language.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alias: Option<&'a str>,
    /// The house that was asked for, if the map lacks it. The location is then only its street's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub missing_number: Option<String>,
}

/// The ways in which a text can be read.
pub struct Query(Vec<Reading>);

struct Reading {
    /// The longest first, since a short one may begin several words of a name.
    words: Vec<String>,
    house: Option<String>,
}

impl Query {
    pub fn new(text: &str) -> Result<Self, Error> {
        let too_long = || {
            Error::new(format!("q has at most {LONGEST_QUERY} characters and {MOST_WORDS} words"))
        };
        let folded = (text.chars().count() <= LONGEST_QUERY).then(|| fold(text));
        let folded = folded.ok_or_else(too_long)?;
        let words: Vec<_> = folded.split_whitespace().collect();
        if words.len() > MOST_WORDS {
            return Err(too_long());
        }
        let expanded: Vec<_> = words.iter().map(|word| expand(word)).collect();
        let mut readings = Reading::all(&words);
        if expanded != words {
            readings.extend(Reading::all(&expanded));
        }
        Ok(Self(readings))
    }
}

impl Reading {
    fn all(words: &[&str]) -> Vec<Self> {
        let mut readings = vec![Self::new(words, None)];
        for start in (0..words.len()).filter(|&at| is_number(words[at])).take(NUMBERS_TRIED) {
            let before = match &words[..start] {
                [before @ .., "no" | "nr"] => before,
                before => before,
            };
            // As in `12`, `12 b`, `12 bis` and `12-14`.
            let is_part = |word: &&&str| is_number(word) || word.len() == 1 || **word == "bis";
            let parts = words[start..].iter().take(3).take_while(is_part).count();
            for end in start + 1..=start + parts {
                let house = house_number(words[start..end].iter().copied());
                readings.push(Self::new(&[before, &words[end..]].concat(), Some(house)));
            }
        }
        readings.retain(|reading| !reading.words.is_empty());
        readings
    }

    fn new(words: &[&str], house: Option<String>) -> Self {
        let mut words: Vec<_> = words.iter().map(|&word| word.to_owned()).collect();
        words.sort_by_key(|word| Reverse(word.len()));
        Self { words, house }
    }

    /// Each word must begin a word of the name or of the surroundings, and one at least of the name.
    fn fit(&self, name: &str, surroundings: &str) -> Option<Fit> {
        let mut unused: smallvec::SmallVec<[_; 8]> = name.split(' ').map(Some).collect();
        let (mut begun, mut elsewhere) = (false, 0);
        for word in &self.words {
            let whole = unused.iter().position(|own| *own == Some(word));
            let begins = |own: &str| own.starts_with(word.as_str());
            match whole.or_else(|| unused.iter().position(|own| own.is_some_and(begins))) {
                Some(at) => (unused[at], begun) = (None, begun || whole.is_none()),
                None if surroundings.split(' ').any(begins) => elsewhere += 1,
                None => return None,
            }
        }
        (elsewhere < self.words.len()).then(|| Fit {
            is_partial: begun || unused.iter().any(Option::is_some),
            needs_surroundings: elsewhere > 0,
        })
    }
}

/// The least is the best, here and in what follows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    is_partial: bool,
    needs_surroundings: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Number {
    AsAsked,
    /// 12a, for 12.
    Part,
    Missing,
    /// 120, for 12. It may be what is being typed, but it is another house.
    Longer,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Hit {
    fit: Fit,
    number: Number,
    is_alias: bool,
    kind: Kind,
    length: usize,
    entry: usize,
    house: Option<usize>,
    name: usize,
    reading: usize,
}

impl Gazetteer {
    /// The best first.
    pub fn search(&self, Query(readings): &Query) -> Vec<Found<'_>> {
        let mut best: Vec<Hit> = Vec::new();
        let mut keep = |hit: Hit| {
            let is_same = |other: &Hit| (other.entry, other.house) == (hit.entry, hit.house);
            let is_worse = best.get(MOST_FOUND - 1).is_some_and(|last| *last < hit);
            if !is_worse && !best.iter().any(|other| is_same(other) && *other < hit) {
                best.retain(|other| !is_same(other));
                best.insert(best.partition_point(|other| *other < hit), hit);
                best.truncate(MOST_FOUND);
            }
        };
        for (number, reading) in readings.iter().enumerate() {
            let lists = reading.words.iter().map(|word| self.entries_beginning(word));
            for &entry in lists.min_by_key(|list| list.len()).unwrap_or_default() {
                self.try_entry(entry as usize, (number, reading), &mut keep);
            }
        }
        // One reading may have found the house that another missed.
        let is_found =
            |entry| best.iter().any(|it| it.entry == entry && it.number < Number::Missing);
        let hits = best.iter().filter(|hit| hit.number != Number::Missing || !is_found(hit.entry));
        hits.map(|&hit| self.describe(hit, &readings[hit.reading])).collect()
    }

    /// Those with a word that begins so.
    fn entries_beginning(&self, start: &str) -> &[u32] {
        let first = self.words.partition_point(|&word| &self.texts[word] < start);
        match self.words[first..].partition_point(|&word| self.texts[word].starts_with(start)) {
            0 => &[],
            count => {
                let [from, to] = [first, first + count - 1].map(|it| self.entries_by_word.span(it));
                &self.entries_by_word.items()[from.start..to.end]
            }
        }
    }

    fn try_entry(&self, entry: usize, reading: (usize, &Reading), keep: &mut impl FnMut(Hit)) {
        let (own, (reading, asked)) = (&self.entries[entry], reading);
        let fits = self.names[entry].iter().enumerate().filter_map(|(name, spelling)| {
            let folded = &self.texts[spelling.folded];
            Some((asked.fit(folded, &self.texts[own.surroundings])?, name, folded.len()))
        });
        let Some((fit, name, length)) = fits.min() else { return };
        let (kind, is_alias, number) = (own.kind, name > 0, Number::AsAsked);
        let hit = Hit { fit, number, is_alias, kind, length, entry, house: None, name, reading };
        let Some(wanted) = &asked.house else {
            if !own.only_houses {
                keep(hit);
            }
            return;
        };
        let mut is_there = false;
        for (house, at) in self.houses[entry].iter().zip(0..) {
            if let Some(rest) = self.texts[house.number.folded].strip_prefix(wanted) {
                let number = match rest {
                    "" => Number::AsAsked,
                    _ if is_number(rest) => Number::Longer,
                    _ => Number::Part,
                };
                is_there |= number != Number::Longer;
                keep(Hit { number, house: Some(at), ..hit });
            }
        }
        if !is_there && !own.only_houses && (kind.is_road() || !self.houses[entry].is_empty()) {
            keep(Hit { number: Number::Missing, ..hit });
        }
    }

    fn describe(&self, hit: Hit, reading: &Reading) -> Found<'_> {
        let written = |spelling: Spelling| &self.texts[spelling.written];
        let names = &self.names[hit.entry];
        let house = hit.house.map(|house| &self.houses[hit.entry][house]);
        let spot = house.map_or(self.entries[hit.entry].spot, |house| house.spot);
        let name = [Some(names[0]), house.map(|house| house.number)];
        let location = spot.at.location();
        // A chain has many shops in one district.
        let street = (hit.kind == Kind::Landmark).then(|| self.street_at(&location)).flatten();
        let near: Vec<_> = street.into_iter().chain(spot.near.map(|it| &self.texts[it])).collect();
        Found {
            name: name.into_iter().flatten().map(written).collect::<Vec<_>>().join(" "),
            location,
            near: (!near.is_empty()).then(|| near.join(", ")),
            alias: hit.is_alias.then(|| written(names[hit.name])),
            missing_number: reading.house.clone().filter(|_| hit.number == Number::Missing),
        }
    }
}
