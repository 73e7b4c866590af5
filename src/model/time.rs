//! Moments in time.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use chrono::{DateTime, SecondsFormat, Utc};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::Error;

/// The last second that RFC 3339 can write, in the year 9999.
const LAST_SECOND: f64 = 253_402_300_799.0;
/// As seconds this is the year 5138; as milliseconds it is 1973.
const SURELY_MILLISECONDS: f64 = 1e11;
/// A number below this counts from midnight or from the start of a plan; it is no real date.
const SMALL: f64 = 1e7;
const REAL_DATE: f64 = 1e9;

/// A moment, exact to a microsecond. Read from RFC 3339 or Unix seconds, written as RFC 3339 in UTC.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Time {
    micros: i64,
}

impl Time {
    /// The moment at these Unix seconds, held within the years 1970 to 9999.
    pub fn from_unix(seconds: f64) -> Self {
        Self { micros: (seconds.clamp(0.0, LAST_SECOND) * 1e6).round() as i64 }
    }

    /// Unix seconds.
    pub fn unix(self) -> f64 {
        self.micros as f64 / 1e6
    }

    pub(crate) fn now() -> Self {
        Self { micros: Utc::now().timestamp_micros() }
    }

    pub(crate) fn plus(self, seconds: f64) -> Self {
        Self::from_unix(self.unix() + seconds)
    }

    /// Rounded down to the second.
    pub(crate) fn floor(self) -> Self {
        Self { micros: self.micros - self.micros % 1_000_000 }
    }

    /// To the nearest second.
    pub(crate) fn round(self) -> Self {
        Self::from_unix(self.unix().round())
    }

    /// Seconds from `earlier` to this moment.
    pub(crate) fn since(self, earlier: Self) -> f64 {
        (self.micros - earlier.micros) as f64 / 1e6
    }

    /// Reads a number that a user gave as Unix seconds.
    pub(crate) fn from_number(seconds: f64) -> Result<Self, Error> {
        if seconds >= SURELY_MILLISECONDS {
            return Err(Error::new(format!(
                "the time {seconds:?} looks like milliseconds; give Unix seconds or RFC 3339"
            )));
        }
        if seconds < 0.0 || seconds.is_nan() {
            return Err(Error::new(format!("the time {seconds:?} is before 1970")));
        }
        Ok(Self::from_unix(seconds))
    }

    /// Refuses seconds since midnight beside real dates, which would make a plan decades long.
    pub(crate) fn check_beside(self, field: &str, now: Self) -> Result<(), Error> {
        let no_lower_bound =
            self.micros == 0 && (field.ends_with("not_before") || field == "shift_start");
        if self.unix() < SMALL && now.unix() > REAL_DATE && !no_lower_bound {
            return Err(Error::new(format!(
                "{field} is {}, which is in 1970, but the plan starts at {now}; seconds since midnight \
                 cannot stand beside real dates (in a file, set settings.now to 0 to count from zero)",
                self.unix()
            )));
        }
        if now.unix() < SMALL && self.unix() > REAL_DATE {
            return Err(Error::new(format!(
                "{field} is {self}, but settings.now is {}, which is in 1970; seconds since midnight \
                 cannot stand beside real dates",
                now.unix()
            )));
        }
        Ok(())
    }
}

/// Refuses a window that closes before it opens, or that is not counted as `now` is.
pub(super) fn check_window(
    (opens_field, opens): (&str, Option<Time>),
    (closes_field, closes): (&str, Option<Time>),
    now: Time,
) -> Result<(), Error> {
    opens.map_or(Ok(()), |time| time.check_beside(opens_field, now))?;
    closes.map_or(Ok(()), |time| time.check_beside(closes_field, now))?;
    match opens.zip(closes) {
        Some((opens, closes)) if closes < opens => {
            Err(Error::new(format!("{closes_field} ({closes}) is before {opens_field} ({opens})")))
        }
        _ => Ok(()),
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let moment = DateTime::parse_from_rfc3339(text);
        // Many programs write the offset with no colon, as in +0300.
        let moment = moment.or_else(|_| DateTime::parse_from_str(text, "%Y-%m-%dT%H:%M:%S%.f%z"));
        let moment = moment.map_err(|_| {
            let text: String = text.chars().take(40).collect();
            Error::new(format!(
                "{text:?} is not a time; give RFC 3339 with an offset, as in \
                 \"2026-02-06T09:00:00Z\", or Unix seconds as a number"
            ))
        })?;
        match moment.timestamp_micros() {
            ..0 => Err(Error::new(format!("the time {text:?} is before 1970"))),
            micros => Ok(Self { micros: micros.min(LAST_SECOND as i64 * 1_000_000) }),
        }
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let moment = DateTime::from_timestamp_micros(self.micros).unwrap_or_default();
        f.write_str(&moment.to_rfc3339_opts(SecondsFormat::AutoSi, true))
    }
}

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl de::Visitor<'_> for Visitor {
            type Value = Time;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a time: RFC 3339 with an offset, or Unix seconds")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Time, E> {
                text.parse().map_err(E::custom)
            }

            fn visit_f64<E: de::Error>(self, seconds: f64) -> Result<Time, E> {
                Time::from_number(seconds).map_err(E::custom)
            }

            fn visit_u64<E: de::Error>(self, seconds: u64) -> Result<Time, E> {
                self.visit_f64(seconds as f64)
            }

            fn visit_i64<E: de::Error>(self, seconds: i64) -> Result<Time, E> {
                self.visit_f64(seconds as f64)
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

impl JsonSchema for Time {
    fn schema_name() -> Cow<'static, str> {
        "Time".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"oneOf": [
            {"type": "string", "format": "date-time"},
            {"type": "number", "minimum": 0, "exclusiveMaximum": SURELY_MILLISECONDS, "description": "Unix seconds"},
        ]})
    }
}
