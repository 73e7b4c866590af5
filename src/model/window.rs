//! When a service or a break may start.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::time::check_window;
use super::{Error, Time, limits};

/// A span of time in which a service or a break may start.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a window")]
#[non_exhaustive]
pub struct Window {
    /// It starts no sooner.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_before: Option<Time>,
    /// It starts no later.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_after: Option<Time>,
}

/// The one window or the several that a task, a dropoff or a break was given.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Hours<'a> {
    pub single: Window,
    pub several: &'a [Window],
}

impl Window {
    /// `None` leaves that side open.
    pub fn new(not_before: Option<Time>, not_after: Option<Time>) -> Self {
        Self { not_before, not_after }
    }
}

impl Hours<'_> {
    /// At least one, the earliest first.
    pub fn windows(&self) -> Vec<Window> {
        let mut windows =
            if self.several.is_empty() { vec![self.single] } else { self.several.to_vec() };
        windows.sort_by_key(|window| {
            (window.not_before, window.not_after.is_none(), window.not_after)
        });
        windows
    }

    /// From the opening of the first window to the close of the last.
    pub fn span(&self) -> Window {
        let widen = |span: Window, window: Window| Window {
            not_before: span.not_before.min(window.not_before),
            not_after: span.not_after.zip(window.not_after).map(|(a, b)| a.max(b)),
        };
        self.several.iter().copied().reduce(widen).unwrap_or(self.single)
    }

    /// Whether any window is open at some moment between these two.
    pub fn is_open_between(&self, from: Time, to: Time) -> bool {
        self.windows().iter().any(|window| {
            window.not_before.is_none_or(|opens| opens <= to)
                && window.not_after.is_none_or(|closes| closes >= from)
        })
    }

    pub fn is_limited(&self) -> bool {
        self.several.len() > 1 || self.span() != Window::default()
    }

    /// `owner` goes before the fields' names, as in "dropoff.".
    pub(super) fn validate(&self, owner: &str, now: Time) -> Result<(), Error> {
        let check = |owner: &str, window: &Window| {
            let (opens, closes) = (format!("{owner}not_before"), format!("{owner}not_after"));
            check_window((&opens, window.not_before), (&closes, window.not_after), now)
        };
        let has_single = self.single != Window::default();
        if self.several.is_empty() {
            return if has_single { check(owner, &self.single) } else { Ok(()) };
        }
        if has_single {
            return Err(Error::new(format!(
                "{owner}windows stands in place of {owner}not_before and {owner}not_after; give one or the other"
            )));
        }
        limits::count(&format!("{owner}windows"), self.several.len(), limits::WINDOWS)?;
        for (at, window) in self.several.iter().enumerate() {
            check(&format!("{owner}windows[{at}]."), window)?;
        }
        for pair in self.windows().windows(2) {
            let (closes, opens) = (pair[0].not_after, pair[1].not_before);
            if closes.zip(opens).is_none_or(|(closes, opens)| opens < closes) {
                let (closes, opens) = (
                    closes.map_or("never closes".to_owned(), |time| format!("closes at {time}")),
                    opens.map_or("has no not_before".to_owned(), |time| format!("opens at {time}")),
                );
                return Err(Error::new(format!(
                    "{owner}windows overlap: one {closes}, and the next {opens}"
                )));
            }
        }
        Ok(())
    }
}
