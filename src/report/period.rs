//! The time that a report is about, in the client's zone.

use std::ops::Range;

use chrono::{DateTime, Days, FixedOffset, NaiveDate, NaiveDateTime, TimeDelta, Timelike};
use chrono_tz::Tz;

use crate::formats::zone_named;
use crate::model::{Error, Time};

/// A moment as the client's clock shows it.
pub type Local = DateTime<FixedOffset>;

#[derive(Clone, Copy)]
pub struct Period {
    pub zone: Tz,
    pub from: Option<Time>,
    /// The first moment that is not in it.
    pub to: Option<Time>,
}

impl Period {
    pub fn read(zone: Option<&str>, from: Option<&str>, to: Option<&str>) -> Result<Self, Error> {
        let zone = zone.map_or(Ok(Tz::UTC), zone_named)?;
        let read = |field: &str, text: Option<&str>, days_on| {
            let refusal = |text| {
                Error::new(format!(
                    "{field} {:?} is not a day or a time, such as 2026-03-01 or 2026-03-01T09:00",
                    format!("{text:.40}")
                ))
            };
            text.map(|text| moment(text, zone, days_on).ok_or_else(|| refusal(text))).transpose()
        };
        match (read("from", from, 0)?, read("to", to, 1)?) {
            (Some(from), Some(to)) if to <= from => {
                Err(Error::new(format!("to ({to}) is not after from ({from})")))
            }
            (from, to) => Ok(Self { zone, from, to }),
        }
    }

    pub fn begins_after(&self, time: Time) -> bool {
        self.from.is_some_and(|from| time < from)
    }

    pub fn is_over_by(&self, time: Time) -> bool {
        self.to.is_some_and(|to| to <= time)
    }

    pub fn clamp(&self, Range { start, end }: Range<Time>) -> Range<Time> {
        self.from.map_or(start, |from| from.max(start))..self.to.map_or(end, |to| to.min(end))
    }

    pub fn local(&self, time: Time) -> Local {
        let moment = DateTime::from_timestamp(time.unix() as i64, 0).unwrap_or_default();
        moment.with_timezone(&self.zone).fixed_offset()
    }

    /// When its hour began. An hour that comes twice, as the clocks go back, is two hours.
    pub fn hour(&self, time: Time) -> Local {
        let local = self.local(time);
        local - TimeDelta::seconds(i64::from(local.num_seconds_from_midnight() % 3600))
    }
}

/// A day stands for the midnight that is so many days on from its beginning.
fn moment(text: &str, zone: Tz, days_on: u64) -> Option<Time> {
    if let Ok(time) = text.parse() {
        return Some(time);
    }
    let day = || text.parse::<NaiveDate>().ok()?.checked_add_days(Days::new(days_on));
    let clock = |form| NaiveDateTime::parse_from_str(&text.replace(' ', "T"), form).ok();
    let naive = clock("%FT%T").or_else(|| clock("%FT%R")).or_else(|| Some(day()?.into()))?;
    // The clocks may have skipped it, and in some zones they skip midnight.
    let local = [0, 1].into_iter().find_map(|hours| {
        naive.checked_add_signed(TimeDelta::hours(hours))?.and_local_timezone(zone).earliest()
    })?;
    Some(Time::from_unix(local.timestamp() as f64))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hour(zone: &str, time: &str) -> String {
        Period::read(Some(zone), None, None).unwrap().hour(time.parse().unwrap()).to_rfc3339()
    }

    #[test]
    fn hours_follow_the_clock_on_the_wall() {
        assert_eq!(hour("Asia/Kolkata", "2026-03-01T08:29:59Z"), "2026-03-01T13:00:00+05:30");
        assert_eq!(hour("Asia/Kolkata", "2026-03-01T08:30:00Z"), "2026-03-01T14:00:00+05:30");
        assert_eq!(hour("Europe/Helsinki", "2026-10-25T00:30:00Z"), "2026-10-25T03:00:00+03:00");
        assert_eq!(hour("Europe/Helsinki", "2026-10-25T01:30:00Z"), "2026-10-25T03:00:00+02:00");
    }

    #[test]
    fn a_day_is_whole_even_if_it_has_no_midnight() {
        let day = Some("2026-09-06");
        let Period { from, to, .. } = Period::read(Some("America/Santiago"), day, day).unwrap();
        assert_eq!(from.unwrap().to_string(), "2026-09-06T04:00:00Z");
        assert_eq!(to.unwrap().since(from.unwrap()), 23.0 * 3600.0);
    }
}
