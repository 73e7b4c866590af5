//! The syntax that TSPLIB and VRPLIB share: `KEY : value` lines, and sections of numbers.

use std::collections::BTreeMap;

use crate::formats::limits;
use crate::formats::read::quoted;
use crate::model::Error;

/// Each key and section is taken out as it is used, so that what remains can be named.
#[derive(Default)]
pub struct Sections<'a> {
    keys: BTreeMap<String, &'a str>,
    /// The lines of each section, with their numbers in the file.
    sections: BTreeMap<String, Vec<(usize, &'a str)>>,
}

impl<'a> Sections<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Error> {
        let mut file = Self::default();
        let mut open = None;
        for (number, line) in (1..).zip(text.lines().map(str::trim)) {
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let fault = |why: &str| Error::new(format!("line {number}: {} {why}", quoted(line)));
            if !line.starts_with(char::is_alphabetic) {
                let section = open.as_ref().and_then(|name| file.sections.get_mut(name));
                let section = section.ok_or_else(|| fault("stands outside any section"))?;
                section.push((number, line));
                limits::check("lines in a section", section.len(), limits::CELLS)?;
                continue;
            }
            let (key, value) = line
                .split_once(':')
                .or_else(|| line.split_once(char::is_whitespace))
                .unwrap_or((line, ""));
            let (key, value) = (key.trim().to_uppercase(), value.trim());
            open = key.ends_with("_SECTION").then(|| key.clone());
            let repeated = match &*key {
                "EOF" => break,
                "NAME" | "COMMENT" | "NODE_COORD_TYPE" | "DISPLAY_DATA_TYPE" => false,
                _ if open.is_some() => file
                    .sections
                    .insert(key, Vec::from_iter((!value.is_empty()).then_some((number, value))))
                    .is_some(),
                _ => file.keys.insert(key, value).is_some(),
            };
            if repeated {
                return Err(fault("is given twice"));
            }
        }
        Ok(file)
    }

    /// The first word of a key's value, in capitals.
    pub fn word(&mut self, key: &str) -> Option<String> {
        self.keys.remove(key)?.split_whitespace().next().map(str::to_uppercase)
    }

    pub fn number(&mut self, key: &str) -> Result<Option<f64>, Error> {
        self.keys.remove(key).map(number).transpose().map_err(|error| error.within(key))
    }

    pub fn count(&mut self, key: &str, most: usize) -> Result<Option<usize>, Error> {
        match self.number(key)? {
            Some(count) if count.fract() != 0.0 || !(1.0..=most as f64).contains(&count) => {
                Err(Error::new(format!(
                    "{key} is {count:?}; it must be a whole number from 1 to {most}"
                )))
            }
            count => Ok(count.map(|count| count as usize)),
        }
    }

    /// All the numbers of a section, however its lines are broken.
    pub fn numbers(&mut self, section: &str) -> Result<Option<Vec<f64>>, Error> {
        let Some(lines) = self.sections.remove(section) else { return Ok(None) };
        let mut all = Vec::new();
        for line in lines {
            all.extend(numbers_in(line)?);
        }
        Ok(Some(all))
    }

    /// A section with a line for each node: its number from 1, and then `N` values.
    pub fn per_node<const N: usize>(
        &mut self,
        section: &str,
        nodes: usize,
    ) -> Result<Option<Vec<[f64; N]>>, Error> {
        let Some(lines) = self.sections.remove(section) else { return Ok(None) };
        if lines.len() != nodes {
            return Err(Error::new(format!(
                "{section} has {} lines, and DIMENSION is {nodes}",
                lines.len()
            )));
        }
        let mut values = vec![None; nodes];
        for line in lines {
            let fault = |why: String| Error::new(format!("line {}: {why}", line.0));
            let numbers = numbers_in(line)?;
            let shaped = numbers
                .split_first()
                .and_then(|(&node, rest)| Some((node, <[f64; N]>::try_from(rest).ok()?)));
            let (node, rest) = shaped
                .ok_or_else(|| fault(format!("a line of {section} has {} numbers", N + 1)))?;
            let slot = position(node, nodes).map_err(|error| fault(error.to_string()))?;
            if values[slot].replace(rest).is_some() {
                return Err(fault(format!("node {node} is given twice")));
            }
        }
        Ok(values.into_iter().collect())
    }

    /// The keys and sections that nothing has used.
    pub fn unused(&self) -> impl Iterator<Item = &String> {
        self.keys.keys().chain(self.sections.keys())
    }
}

/// Where the node with this number stands, counting from 0.
pub fn position(node: f64, nodes: usize) -> Result<usize, Error> {
    if node.fract() == 0.0 && (1.0..=nodes as f64).contains(&node) {
        return Ok(node as usize - 1);
    }
    Err(Error::new(format!("node {node:?} is not one of 1 to {nodes}")))
}

fn numbers_in((line, text): (usize, &str)) -> Result<Vec<f64>, Error> {
    let numbers: Result<_, _> = text.split_whitespace().map(number).collect();
    numbers.map_err(|error| error.within(format_args!("line {line}")))
}

fn number(text: &str) -> Result<f64, Error> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| Error::new(format!("{} is not a number", quoted(text))))
}
