//! What a file asks for and does not get.

use std::collections::BTreeMap;

use super::input::Other;
use crate::formats::read::{Reader, quoted};

const NAMED: usize = 30;

/// Each gap, with the first that has it and how many do.
#[derive(Default)]
pub struct Gaps(BTreeMap<String, (String, usize)>);

impl Gaps {
    pub fn add(&mut self, what: &str, owner: &str) {
        self.0.entry(what.to_owned()).or_insert_with(|| (owner.to_owned(), 0)).1 += 1;
    }

    /// Adds each key but those that only label something.
    pub fn add_other(&mut self, other: &Other, owner: &str) {
        let keys = other.keys().filter(|&key| key != "id" && key != "description");
        keys.for_each(|key| self.add(&quoted(key), owner));
    }

    pub fn tell(&self, reader: &mut Reader) {
        for (what, (first, count)) in self.0.iter().take(NAMED) {
            let more = if *count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            reader.note(format!("not honoured: {what}, in {first}{more}"));
        }
        if self.0.len() > NAMED {
            reader.note(format!("not honoured: {} more keys", self.0.len() - NAMED));
        }
    }
}
