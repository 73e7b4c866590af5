//! Many short texts in one allocation, each kept once.

use std::ops::Index;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Text(u32);

#[derive(Default, Serialize, Deserialize)]
pub struct Texts {
    all: String,
    ends: Vec<usize>,
}

impl Index<Text> for Texts {
    type Output = str;

    fn index(&self, Text(number): Text) -> &str {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.all[start..self.ends[number as usize]]
    }
}

#[derive(Default)]
pub struct TextsBuilder {
    pub texts: Texts,
    known: FxHashMap<Box<str>, Text>,
}

impl TextsBuilder {
    pub fn add(&mut self, text: &str) -> Text {
        if let Some(&known) = self.known.get(text) {
            return known;
        }
        let (Texts { all, ends }, known) = (&mut self.texts, &mut self.known);
        let number = Text(ends.len() as u32);
        all.push_str(text);
        ends.push(all.len());
        known.insert(text.into(), number);
        number
    }
}
