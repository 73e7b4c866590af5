//! When a method, or one phase of it, must stop.

use std::time::{Duration, Instant};

/// The default never comes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Deadline(pub Option<Instant>);

impl Deadline {
    pub fn has_passed(self) -> bool {
        self.0.is_some_and(|moment| Instant::now() >= moment)
    }

    pub fn left(self) -> Option<Duration> {
        self.0.map(|moment| moment.saturating_duration_since(Instant::now()))
    }

    /// The deadline of a phase that may use this share of the time left.
    pub fn share(self, share: f64) -> Self {
        self.ahead(|left| left.mul_f64(share))
    }

    /// No further off than `most`. Without a deadline the clock has no say, so that runs repeat.
    pub fn at_most(self, most: Duration) -> Self {
        self.ahead(|left| left.min(most))
    }

    fn ahead(self, shorten: impl Fn(Duration) -> Duration) -> Self {
        Self(self.left().and_then(|left| Instant::now().checked_add(shorten(left))))
    }
}
