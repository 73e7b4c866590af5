//! What time it is on a route, in seconds from the problem's `now`.

/// An `eta` or a `late_by` is stated in whole seconds, rounded either way.
pub(super) const ROUNDING: f64 = 1.001;
const HALF_SECOND: f64 = 0.501;

/// A plan rounds the times at which its agents leave and go on, so the truth lies in a range.
/// Figures take the plan at its word, and a limit is broken only if the whole range breaks it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Clock {
    pub at: f64,
    pub earliest: f64,
    pub latest: f64,
}

impl Clock {
    pub fn exactly(at: f64) -> Self {
        Self { at, earliest: at, latest: at }
    }

    /// For a time that is rounded to the nearest second.
    pub fn about(at: f64) -> Self {
        Self { at, earliest: at - HALF_SECOND, latest: at + HALF_SECOND }
    }

    pub fn plus(self, seconds: f64) -> Self {
        let Self { at, earliest, latest } = self;
        Self { at: at + seconds, earliest: earliest + seconds, latest: latest + seconds }
    }

    pub fn max(self, other: Self) -> Self {
        Self {
            at: self.at.max(other.at),
            earliest: self.earliest.max(other.earliest),
            latest: self.latest.max(other.latest),
        }
    }

    pub fn not_before(self, time: f64) -> Self {
        self.max(Self::exactly(time))
    }

    /// A departure is rounded down.
    pub fn leaving_at(self, departure: f64) -> Self {
        self.max(Self { latest: departure + 1.0, ..Self::exactly(departure) })
    }

    /// An `eta` is rounded to the nearest second. One that this clock rounds to does not move it.
    pub fn held_until(self, eta: f64) -> Self {
        let at = if eta > self.at + HALF_SECOND { eta } else { self.at };
        self.max(Self { at, ..Self::about(eta) })
    }

    /// After a wait that is too short for a plan to state.
    pub fn perhaps_held(self) -> Self {
        Self { latest: self.latest + HALF_SECOND, ..self }
    }

    /// Seconds past `limit`, or 0.
    pub fn past(self, limit: f64) -> Self {
        self.plus(-limit).not_before(0.0)
    }

    /// How far off it is, at most, for having been held.
    pub fn doubt(self) -> f64 {
        self.at - self.earliest
    }

    /// Whether a plan may state it so.
    pub fn rounds_to(self, stated: f64) -> bool {
        (stated - self.at).abs() <= ROUNDING + 1e-9 * self.at.abs()
            || (self.earliest - HALF_SECOND..=self.latest + HALF_SECOND).contains(&stated)
    }
}
