//! Covering a task more than once.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de};

use super::{Error, limits};

/// How often a cover task is to be covered.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "exposures with a count and a gap")]
#[non_exhaustive]
pub struct Exposures {
    /// How many times.
    #[schemars(range(min = 1, max = limits::EXPOSURES))]
    #[serde(deserialize_with = "count")]
    pub count: u32,
    /// The least seconds from one time to the next.
    pub gap: f64,
}

/// Many writers of JSON have only floats, so 3.0 is read as 3.
fn count<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    super::agent::count(deserializer)?.ok_or_else(|| de::Error::custom("expected a whole number"))
}

impl Exposures {
    pub(crate) const ONCE: Self = Self { count: 1, gap: 0.0 };

    /// This many times, at least `gap` seconds apart.
    pub fn new(count: u32, gap: f64) -> Self {
        Self { count, gap }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        let (count, most) = (self.count, limits::EXPOSURES);
        if !(1..=most).contains(&count) {
            return Err(Error::new(format!(
                "exposures.count is {count}; it must be from 1 to {most}"
            )));
        }
        limits::quantity("exposures.gap", self.gap)?;
        if count > 1 && self.gap < 1.0 {
            return Err(Error::new(
                "exposures.gap must be at least a second, or one pass would count for all",
            ));
        }
        Ok(())
    }
}
