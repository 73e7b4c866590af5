//! The skills in use, kept so that two spellings of one skill are noticed.

use std::collections::{BTreeMap, HashMap};

/// Each spelling with its uses, under its plain form. A task costs one look-up for each of its skills.
#[derive(Debug, Clone, Default)]
pub struct Skills(HashMap<String, BTreeMap<String, Uses>>);

#[derive(Debug, Clone, Copy)]
pub enum Holder {
    Agent,
    Task,
}

#[derive(Debug, Clone, Default, PartialEq)]
struct Uses {
    agents: usize,
    tasks: usize,
}

impl Skills {
    pub fn insert(&mut self, holder: Holder, skills: &[String]) {
        for skill in skills {
            *self
                .0
                .entry(plain(skill))
                .or_default()
                .entry(skill.clone())
                .or_default()
                .by(holder) += 1;
        }
    }

    pub fn remove(&mut self, holder: Holder, skills: &[String]) {
        for skill in skills {
            let plain = plain(skill);
            let Some(spellings) = self.0.get_mut(&plain) else { continue };
            let Some(uses) = spellings.get_mut(skill) else { continue };
            *uses.by(holder) = uses.by(holder).saturating_sub(1);
            if *uses == Uses::default() {
                spellings.remove(skill);
            }
            if spellings.is_empty() {
                self.0.remove(&plain);
            }
        }
    }

    /// For the first of these skills that is also in use under another spelling.
    pub fn warning(&self, skills: &[String]) -> Option<String> {
        skills.iter().find_map(|skill| rival(skill, self.0.get(&plain(skill))?))
    }

    /// One for each skill that has several spellings.
    pub fn warnings(&self) -> Vec<String> {
        let least_held = self.0.values().filter_map(|spellings| {
            let (skill, _) = spellings.iter().min_by_key(|(_, uses)| uses.agents)?;
            rival(skill, spellings)
        });
        let mut warnings: Vec<_> = least_held.collect();
        warnings.sort();
        warnings
    }
}

impl Uses {
    fn by(&mut self, holder: Holder) -> &mut usize {
        match holder {
            Holder::Agent => &mut self.agents,
            Holder::Task => &mut self.tasks,
        }
    }
}

fn rival(skill: &str, spellings: &BTreeMap<String, Uses>) -> Option<String> {
    let (other, uses) = spellings.iter().find(|(other, _)| *other != skill)?;
    let users = match uses.agents {
        0 => "a task needs".to_owned(),
        1 => "1 agent has".to_owned(),
        agents => format!("{agents} agents have"),
    };
    Some(format!(
        "the skill {skill:?} does not match {other:?}, which {users}; they differ only by case, accents or spacing, so spell them alike"
    ))
}

/// Without case, accents and spacing. Only the Latin, Greek and Cyrillic alphabets are transliterated,
/// since different words in other scripts would come out the same.
fn plain(skill: &str) -> String {
    let mut plain = String::with_capacity(skill.len());
    for letter in skill.chars().flat_map(char::to_lowercase) {
        match letter {
            '\u{300}'..='\u{36f}' | '\u{feff}' => {}
            ..='\u{52f}' | '\u{1e00}'..='\u{206f}' => {
                plain.push_str(deunicode::deunicode_char(letter).unwrap_or_default());
            }
            _ => plain.push(letter),
        }
    }
    plain.retain(|letter| !letter.is_whitespace() && !matches!(letter, '-' | '_'));
    plain
}

#[cfg(test)]
mod tests {
    use super::plain;

    #[test]
    fn only_case_accents_and_spacing_are_ignored() {
        for (one, other) in [
            ("Rescue", "rescue "),
            ("first aid", "First-Aid"),
            ("first_aid", "first\u{a0}aid\u{200b}"),
            ("İLK YARDIM", "ilkyardım"),
            ("médecin", "me\u{301}decin"),
            ("ΓΙΑΤΡΟΣ", "γιατρός"),
            ("Врач", "врач"),
        ] {
            assert_eq!(plain(one), plain(other));
        }
        for (one, other) in [("C", "C+"), ("boat", "boats"), ("医", "衣"), ("🚑", "🚒")] {
            assert_ne!(plain(one), plain(other));
        }
    }
}
