//! Dates and times as people write them.

use chrono::{
    FixedOffset, MappedLocalTime, Month, NaiveDate, NaiveDateTime, NaiveTime, TimeZone, Weekday,
};
use chrono_tz::Tz;

use crate::formats::read::options::{DateOrder, ReadOptions};
use crate::formats::read::quoted;
use crate::model::{Error, Time};

/// A smaller number of seconds is before 2001, and so is no moment in a plan for today.
const REAL_DATE: f64 = 1e9;
const LONGEST_SPELLING: usize = 64;

/// What is needed to turn a spelling into a moment.
#[derive(Clone, Copy)]
pub struct Calendar {
    pub zone: Option<Tz>,
    /// The order that the user gave.
    pub stated_order: Option<DateOrder>,
    /// The order that other dates in the file show.
    pub shown_order: Option<DateOrder>,
    /// The start of the plan, whose date a bare time of day takes.
    pub now: Time,
}

/// A time that the user typed in a flag.
pub fn parse_moment(text: &str, options: &ReadOptions) -> Result<Time, Error> {
    let calendar = Calendar {
        zone: options.timezone()?,
        stated_order: options.date_order,
        shown_order: None,
        now: Time::now(),
    };
    let moment = text.parse().map_or_else(|_| calendar.moment(text, false), Time::from_number);
    moment.map_err(|error| error.within(quoted(text)))
}

impl Calendar {
    /// A date alone is its first second or, if it `closes` a window, its last.
    pub fn moment(&self, text: &str, closes: bool) -> Result<Time, Error> {
        if let Ok(seconds) = text.parse::<f64>() {
            return self.unix_seconds(seconds);
        }
        let unknown = || Error::new("it is not a time; write it as in 2026-03-14 09:30");
        let written = Written::parse(text).ok_or_else(unknown)?;
        let date = written.date.map(|date| self.date(date)).transpose()?;
        let zone = || {
            self.zone.ok_or_else(|| Error::new("it has no offset; name its zone, as in --timezone Europe/Istanbul or --timezone UTC"))
        };
        let date = match date {
            Some(date) => date,
            None => zone()?
                .timestamp_opt(self.now.unix() as i64, 0)
                .single()
                .ok_or_else(unknown)?
                .date_naive(),
        };
        let since_midnight = written.seconds.unwrap_or(if closes { 86_399.0 } else { 0.0 });
        let local =
            date.and_time(NaiveTime::MIN) + chrono::Duration::seconds(since_midnight as i64);
        let seconds = match written.offset {
            Some(offset) => unix(&offset, local)?,
            None => unix(&zone()?, local)?,
        };
        Time::from_number(seconds + since_midnight.fract())
    }

    fn unix_seconds(&self, seconds: f64) -> Result<Time, Error> {
        if seconds != 0.0 && seconds < REAL_DATE && self.now.unix() >= REAL_DATE {
            return Err(Error::new(
                "as Unix seconds it is decades ago; if it is a spreadsheet's day number, format the column as dates, and if it is seconds since midnight or the start, give --now 0",
            ));
        }
        Time::from_number(seconds)
    }

    fn date(&self, date: Date) -> Result<NaiveDate, Error> {
        let (year, month, day) = match date {
            Date::Plain { year, month, day } => (year, month, day),
            Date::Numbers { parts: [a, b, c], dotted } => {
                let alike = (a == b).then_some(DateOrder::Dmy);
                // With a short year, any of the three numbers could be the year.
                let shown = self.shown_order.or(alike).filter(|_| c >= 100);
                let order = self
                    .stated_order
                    .or(dotted.then_some(DateOrder::Dmy))
                    .or(date.order())
                    .or(shown);
                match order {
                    Some(DateOrder::Dmy) => (c, b, a),
                    Some(DateOrder::Mdy) => (c, a, b),
                    Some(DateOrder::Ymd) => (a, b, c),
                    None => {
                        return Err(Error::new(
                            "it could be day first or month first; say which with --date-order dmy or --date-order mdy",
                        ));
                    }
                }
            }
        };
        let year = if year < 100 { year + 2000 } else { year };
        NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())
            .ok_or_else(|| Error::new(format!("the year {year} has no day {day} of month {month}")))
    }
}

fn unix(zone: &impl TimeZone, local: NaiveDateTime) -> Result<f64, Error> {
    match zone.from_local_datetime(&local) {
        MappedLocalTime::Single(moment) => Ok(moment.timestamp() as f64),
        MappedLocalTime::Ambiguous(..) => Err(Error::new(
            "it comes twice in that --timezone, as the clocks go back; add its offset, as in +02:00",
        )),
        MappedLocalTime::None => {
            Err(Error::new("it never comes in that --timezone, as the clocks go forward"))
        }
    }
}

/// The parts of a spelling.
pub struct Written {
    pub date: Option<Date>,
    /// Since midnight.
    pub seconds: Option<f64>,
    offset: Option<FixedOffset>,
}

#[derive(Clone, Copy)]
pub enum Date {
    Plain {
        year: u16,
        month: u16,
        day: u16,
    },
    /// In an order that the spelling does not give, though dots mean day first.
    Numbers {
        parts: [u16; 3],
        dotted: bool,
    },
}

impl Written {
    pub fn parse(text: &str) -> Option<Self> {
        let text = Some(text).filter(|text| text.len() <= LONGEST_SPELLING)?;
        let text = text
            .to_lowercase()
            .replace(char::is_whitespace, " ")
            .replace("a.m.", "am")
            .replace("p.m.", "pm");
        let Some(colon) = text.find(':') else {
            return Some(Self { date: Some(Date::parse(&text)?), seconds: None, offset: None });
        };
        let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let rest = &text[before.len()..];
        let (clock, after) = rest.split_at(
            rest.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(rest.len()),
        );
        let after = after.trim();
        let half = ["am", "pm"].into_iter().find(|half| after.starts_with(half));
        let zone = after[half.map_or(0, str::len)..].trim();
        let date = before.strip_suffix('t').unwrap_or(before).trim();
        // With no date, `09:00-12:00` is a range of times and not an offset.
        if date.is_empty() && zone.starts_with('-') {
            return None;
        }
        Some(Self {
            date: if date.is_empty() { None } else { Some(Date::parse(date)?) },
            seconds: Some(seconds(clock, half)?),
            offset: if zone.is_empty() { None } else { Some(offset(zone)?) },
        })
    }
}

impl Date {
    /// The only order in which it is a date, if there is just one.
    pub fn order(self) -> Option<DateOrder> {
        match self {
            Self::Numbers { parts: [13..=31, ..=12, 100..=9999], dotted: false } => {
                Some(DateOrder::Dmy)
            }
            Self::Numbers { parts: [..=12, 13..=31, 100..=9999], dotted: false } => {
                Some(DateOrder::Mdy)
            }
            _ => None,
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let words = text.split([' ', ',', '.', '/', '-', '年', '月', '日']);
        let (mut numbers, mut named_month) = (Vec::new(), None);
        for word in words
            .filter(|word| !word.is_empty() && *word != "at" && word.parse::<Weekday>().is_err())
        {
            let digits = ["st", "nd", "rd", "th"]
                .iter()
                .find_map(|end| word.strip_suffix(end))
                .unwrap_or(word);
            match digits.parse::<u16>() {
                Ok(number @ (..100 | 1000..=9999)) => numbers.push(number),
                _ if named_month.is_some() => return None,
                _ => {
                    named_month = Some(
                        word.replace("september", "sep")
                            .replace("sept", "sep")
                            .parse::<Month>()
                            .ok()?,
                    )
                }
            }
        }
        match (named_month.map(|month| month.number_from_month() as u16), &numbers[..]) {
            (Some(month), &[year @ 100..=9999, day] | &[day, year])
            | (None, &[year @ 100..=9999, month, day]) => Some(Self::Plain { year, month, day }),
            (None, &[a, b, c]) => {
                Some(Self::Numbers { parts: [a, b, c], dotted: text.contains('.') })
            }
            _ => None,
        }
    }
}

fn seconds(clock: &str, half: Option<&str>) -> Option<f64> {
    let mut parts = clock.splitn(3, ':');
    let (hour, minute): (u32, u32) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    let second: f64 = parts.next().map_or(Some(0.0), |part| part.replace(',', ".").parse().ok())?;
    let hour = match (half, hour) {
        (None, ..=24) => hour,
        (Some("am"), 1..=12) => hour % 12,
        (Some("pm"), 1..=12) => hour % 12 + 12,
        _ => return None,
    };
    (minute < 60 && second < 60.0)
        .then(|| f64::from(hour * 3600 + minute * 60) + second)
        .filter(|&seconds| seconds <= 86_400.0)
}

/// `Z`, `UTC`, `+03`, `+0300`, `+03:00` or `GMT+3`. A zone's letters, such as `CST`, mean too many things.
fn offset(text: &str) -> Option<FixedOffset> {
    let text = ["utc", "gmt", "z"]
        .iter()
        .find_map(|name| text.strip_prefix(name))
        .unwrap_or(text)
        .replace(':', "");
    let (sign, digits) = match text.split_at_checked(1) {
        None if text.is_empty() => return FixedOffset::east_opt(0),
        Some(("+", digits)) => (1, digits),
        Some(("-", digits)) => (-1, digits),
        _ => return None,
    };
    let number = i32::from(digits.parse::<u16>().ok()?);
    let (hours, minutes) =
        if digits.len() <= 2 { (number, 0) } else { (number / 100, number % 100) };
    FixedOffset::east_opt(sign * (hours * 3600 + minutes * 60))
        .filter(|_| (-11..=14).contains(&(sign * hours)) && minutes < 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn berlin() -> Calendar {
        let now = "2026-03-13T23:30:00Z".parse().unwrap();
        Calendar { zone: Some(Tz::Europe__Berlin), stated_order: None, shown_order: None, now }
    }

    #[test]
    fn the_usual_spellings_give_one_moment() {
        for text in [
            "2026-03-14T14:30:00+01:00",
            "2026-03-14t13:30z",
            "2026-03-14 13:30 UTC",
            "2026-03-14 08:30:00.000-0500",
            "2026-03-14 14:30",
            "2026/3/14 14:30",
            "14.03.2026 14:30",
            "14.3.26, 14:30",
            "14/03/2026 14:30",
            "3/14/2026 2:30 PM",
            "14 Mar 2026 14:30",
            "14-MAR-26 14:30",
            "March 14th, 2026 at 2:30 p.m.",
            "Sat, 14 Mar 2026 13:30:00 GMT",
            "2026年3月14日 14:30",
            "14:30",
            "1773495000",
        ] {
            assert_eq!(
                berlin().moment(text, false).map(|time| time.to_string()).as_deref(),
                Ok("2026-03-14T13:30:00Z"),
                "{text}"
            );
        }
    }

    #[test]
    fn a_date_alone_spans_its_day() {
        let moment = |closes| berlin().moment("2026-03-14", closes).unwrap().to_string();
        assert_eq!([moment(false), moment(true)], ["2026-03-13T23:00:00Z", "2026-03-14T22:59:59Z"]);
    }

    #[test]
    fn a_doubtful_time_is_refused_with_its_cause() {
        for (text, cause) in [
            ("03/04/2026", "--date-order"),
            ("26/03/14", "--date-order"),
            ("2026-10-25 02:30", "twice"),
            ("2026-03-29 02:30", "never"),
            ("2026-02-30", "no day 30"),
            ("46095.5", "day number"),
            ("20260314", "decades"),
            ("1773495000000", "milliseconds"),
            ("2026-03-14 14:30 CST", "not a time"),
            ("09:00-17:00", "not a time"),
            ("09:00-12:00", "not a time"),
            ("13:00 pm", "not a time"),
        ] {
            let error = berlin().moment(text, false).unwrap_err().to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
