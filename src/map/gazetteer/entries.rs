//! Makes one entry of each street and place, and indexes their words.

use std::collections::{BTreeMap, BTreeSet};

use super::mentions::{Mention, group};
use super::texts::TextsBuilder;
use super::towns::{Towns, describe};
use super::words::{fold, house_number};
use super::{Entry, Gazetteer, House, Spelling, Spot};
use crate::map::drawing::{Kind, Point, Rect, tidy};
use crate::map::pbf::Tags;

/// A house, its doors and its shops all bear its number. Within so many metres they are one.
const HOUSE_REACH: f64 = 200.0;
const POSTAL: [&str; 3] = ["addr:city", "addr:suburb", "addr:postcode"];

pub fn build(mentions: &[Mention<'_>]) -> Gazetteer {
    let mut builder = Builder {
        gazetteer: Gazetteer::default(),
        texts: TextsBuilder::default(),
        towns: Towns::new(mentions),
        index: BTreeMap::new(),
    };
    for namesakes in mentions.chunk_by(|a, b| a.name == b.name) {
        let is_mapped = namesakes[0].kind != Kind::House;
        for group in group(namesakes) {
            builder.add(&group, is_mapped && group[0].kind == Kind::House);
        }
    }
    let Builder { mut gazetteer, mut texts, index, .. } = builder;
    for (word, entries) in index {
        gazetteer.words.push(texts.add(&word));
        gazetteer.entries_by_word.push(entries);
    }
    Gazetteer { texts: texts.texts, ..gazetteer }
}

struct Builder<'a> {
    gazetteer: Gazetteer,
    texts: TextsBuilder,
    towns: Towns<'a>,
    index: BTreeMap<String, Vec<u32>>,
}

impl<'a> Builder<'a> {
    /// The group's first mention is its most important.
    fn add(&mut self, group: &[&Mention<'a>], only_houses: bool) {
        let Mention { name, kind, .. } = *group[0];
        let posted = group.iter().flat_map(|it| POSTAL.map(|key| it.tags.get(key).and_then(tidy)));
        let mut surroundings: BTreeSet<_> = posted.flatten().collect();
        let spot = self.spot(middle(group), kind, &mut surroundings);
        let houses = houses(group).into_iter().map(|(folded, written, at)| House {
            number: self.spelling(written, &folded),
            spot: self.spot(at, Kind::House, &mut surroundings),
        });
        let houses: Vec<_> = houses.collect();
        let surroundings = fold(&Vec::from_iter(surroundings).join(" "));
        self.index(&surroundings);

        let named = group.iter().filter(|mention| mention.kind != Kind::House);
        let others: BTreeSet<_> = named.flat_map(|mention| other_names(mention.tags)).collect();
        let (mut names, mut seen) = (Vec::new(), BTreeSet::new());
        for written in [name].into_iter().chain(others) {
            let folded = fold(written);
            if seen.insert(folded.clone()) {
                self.index(&folded);
                names.push(self.spelling(written, &folded));
            }
        }

        let surroundings = self.texts.add(&surroundings);
        self.gazetteer.entries.push(Entry { kind, spot, surroundings, only_houses });
        self.gazetteer.names.push(names);
        self.gazetteer.houses.push(houses);
    }

    fn spot(&mut self, at: Point, kind: Kind, surroundings: &mut BTreeSet<&'a str>) -> Spot {
        let around = self.towns.around(at);
        surroundings.extend(around.iter().map(|nearby| nearby.name));
        Spot { at, near: describe(&around, kind).map(|near| self.texts.add(&near)) }
    }

    fn spelling(&mut self, written: &str, folded: &str) -> Spelling {
        Spelling { written: self.texts.add(written), folded: self.texts.add(folded) }
    }

    /// For the entry that is being added.
    fn index(&mut self, folded: &str) {
        let entry = self.gazetteer.entries.len() as u32;
        for word in folded.split_whitespace() {
            let entries = self.index.entry(word.into()).or_default();
            if entries.last() != Some(&entry) {
                entries.push(entry);
            }
        }
    }
}

/// For a street it is on the street, and between junctions, so that a call there is on no other.
fn middle(group: &[&Mention<'_>]) -> Point {
    let foremost = group.iter().take_while(|mention| mention.kind == group[0].kind);
    let points = foremost.clone().flat_map(|mention| mention.points.iter().copied());
    let centre = Rect::around(points).map_or(group[0].points[0], Rect::centre);
    let segments = foremost.flat_map(|mention| mention.points.windows(2));
    let middles = segments.map(|pair| pair[0].towards(pair[1], 0.5));
    let nearest = middles.min_by(|a, b| centre.distance(*a).total_cmp(&centre.distance(*b)));
    nearest.unwrap_or(group[0].points[0])
}

/// Each with its folded and its written number.
fn houses<'a>(group: &[&Mention<'a>]) -> Vec<(String, &'a str, Point)> {
    let mut houses = Vec::new();
    for house in group.iter().filter(|mention| mention.kind == Kind::House) {
        let numbers = house.tags.get("addr:housenumber").unwrap_or_default().split([';', ',']);
        for written in numbers.filter_map(tidy) {
            houses.push((house_number(fold(written).split(' ')), written, house.points[0]));
        }
    }
    houses.sort_by(|a, b| (&a.0, a.2.x).cmp(&(&b.0, b.2.x)));
    houses.dedup_by(|a, b| a.0 == b.0 && a.2.distance(b.2) < HOUSE_REACH * a.2.metre());
    houses
}

/// In other languages, old, short or local, and a road's number.
fn other_names(tags: Tags<'_>) -> impl Iterator<Item = &str> {
    let is_road = Kind::of_line(tags).is_some();
    let names = tags.iter().filter(move |(key, _)| {
        let (key, language) = key.split_once(':').unwrap_or((key, ""));
        // Not `name:etymology` or `name:source`.
        let is_language = language.split(['-', '_']).next().is_some_and(|code| code.len() <= 3);
        let is_name = matches!(
            key.trim_end_matches("name"),
            "" | "alt_" | "old_" | "short_" | "loc_" | "int_" | "official_"
        );
        is_language && (is_name || is_road && key == "ref")
    });
    names.flat_map(|(_, names)| names.split(';')).filter_map(tidy)
}
