//! Tasks, agents and gains as a person would name them.

use std::fmt;

use super::Fleet;
use crate::formats::figures::{length, span};
use crate::model::Id;
use crate::planner::Gain;

/// A name is cut to this many characters in a sentence.
const NAME_CHARS: usize = 80;
/// Less than a second, or than one unit of distance, is not worth a mention.
const NOTABLE: f64 = 1.0;

/// A name in quotes, or else the id. With `{:#}`, the id follows the name.
#[derive(Clone, Copy)]
pub struct Label<'a> {
    pub id: &'a Id,
    pub name: Option<&'a str>,
}

impl fmt::Display for Label<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let id = self.id.as_str();
        let Some(name) = self.name.filter(|name| !name.trim().is_empty() && *name != id) else {
            return write!(f, "{id:?}");
        };
        write!(f, "{:?}", name.chars().take(NAME_CHARS).collect::<String>())?;
        if f.alternate() { write!(f, " ({})", id.escape_debug()) } else { Ok(()) }
    }
}

impl Fleet {
    pub(super) fn task_label<'a>(&'a self, id: &'a Id) -> Label<'a> {
        Label { id, name: self.tasks.get(id).and_then(|task| task.definition.name.as_deref()) }
    }

    /// Such as: `"Fire" is reached 12 min sooner; in all, 9 min less waiting, 1.2 km more driving`.
    pub(super) fn describe_gain(&self, gain: &Gain) -> Option<String> {
        let distance = |distance| length(distance, !self.is_on_plane());
        let figure = |saved: f64, unit: &dyn Fn(f64) -> String, what: &str| {
            let way = if saved > 0.0 { "less" } else { "more" };
            (saved.abs() >= NOTABLE).then(|| format!("{} {way} {what}", unit(saved.abs())))
        };
        let totals = [
            figure(gain.waiting, &span, "waiting"),
            figure(gain.lateness, &span, "lateness"),
            figure(gain.distance, &distance, "driving"),
        ];
        let totals = totals.into_iter().flatten().collect::<Vec<_>>().join(", ");
        let helped = gain.helped.as_ref().filter(|(_, sooner)| *sooner >= NOTABLE);
        let clauses = [
            (gain.served > 0)
                .then(|| format!("it serves {} that had no agent", counted(gain.served, "task"))),
            helped.map(|(task, sooner)| {
                format!("{} is reached {} sooner", self.task_label(task), span(*sooner))
            }),
            (!totals.is_empty()).then(|| format!("in all, {totals}")),
            (gain.finish >= NOTABLE)
                .then(|| format!("the work is over {} sooner", span(gain.finish))),
        ];
        clauses.into_iter().flatten().reduce(|said, clause| format!("{said}; {clause}"))
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
