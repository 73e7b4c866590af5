//! Spans of time in one cell, as in `08:00-12:00; 14:00-18:00`.

use super::times::{Calendar, Written};
use crate::model::{Error, Time, Window};

const BETWEEN_ENDS: [&str; 9] = ["-", "–", "—", "/", "..", "~", " to ", " until ", " bis "];
/// Each mark in a span is tried as its middle.
const LONGEST_SPAN: usize = 140;
const DAY: f64 = 86_400.0;

/// The two ends of each span, if the cell holds nothing else.
pub fn spans(text: &str) -> Option<Vec<[String; 2]>> {
    let text = text.to_lowercase().replace(" and ", ";");
    let mut spans = Vec::new();
    for part in text.split([';', '|', '&', '\n']).filter(|part| !part.trim().is_empty()) {
        match ends(part) {
            Some(span) => spans.push(span),
            // A date may hold a comma too, so it parts spans only if it must.
            None => spans.extend(part.split(',').map(ends).collect::<Option<Vec<_>>>()?),
        }
    }
    Some(spans)
}

fn ends(span: &str) -> Option<[String; 2]> {
    let span = Some(span.trim()).filter(|span| span.len() <= LONGEST_SPAN)?;
    let cuts = BETWEEN_ENDS.iter().flat_map(|mark| span.match_indices(mark));
    cuts.map(|(at, mark)| [&span[..at], &span[at + mark.len()..]].map(with_minutes)).find(|ends| {
        // The start of `1:00-5:00 pm` could be either half of the day.
        let halves_are_clear = ends[0].ends_with('m') || !ends[1].ends_with("pm");
        ends.iter().all(|end| end.parse::<f64>().is_ok())
            || ends.iter().all(|end| Written::parse(end).is_some()) && halves_are_clear
    })
}

/// `9am` as `9:00am`.
fn with_minutes(end: &str) -> String {
    let end = end.trim().replace("a.m.", "am").replace("p.m.", "pm");
    match end.strip_suffix("am").or(end.strip_suffix("pm")).filter(|hour| !hour.contains(':')) {
        Some(hour) => format!("{}:00{}", hour.trim_end(), &end[hour.len()..]),
        None => end,
    }
}

impl Calendar {
    /// A time with no date is on the day of the opening before it, and a span may pass midnight.
    pub fn windows(mut self, text: &str) -> Result<Vec<Window>, Error> {
        let unknown = || Error::new("write windows as in 08:00-12:00; 14:00-18:00");
        let mut windows = Vec::new();
        for [first, last] in spans(text).ok_or_else(unknown)? {
            let moment = |calendar: Self, end: &str, closes| {
                // `8-12` may be hours or a count, and is no doubt that a flag could settle.
                let is_number = end.parse::<f64>().is_ok();
                calendar
                    .moment(end, closes)
                    .map_err(|error| if is_number { unknown() } else { error })
            };
            let opens = moment(self, &first, false)?;
            let is_clock = Written::parse(&last).is_some_and(|end| end.date.is_none());
            if Written::parse(&first).is_some_and(|end| end.date.is_some()) {
                self.now = opens;
            }
            let closes =
                if is_clock { self.next(&last, opens)? } else { moment(self, &last, true)? };
            windows.push(Window::new(Some(opens), Some(closes)));
        }
        Ok(windows)
    }

    /// The first moment from `start` on at which it is this time of day.
    pub fn next(mut self, clock: &str, start: Time) -> Result<Time, Error> {
        self.now = start;
        match self.moment(clock, false)? {
            early if early < start => Self { now: self.next_noon()?, ..self }.moment(clock, false),
            moment => Ok(moment),
        }
    }

    /// Well within the next day, even if the clocks change.
    fn next_noon(&self) -> Result<Time, Error> {
        Ok(self.moment("12:00", false)?.plus(DAY))
    }
}

#[cfg(test)]
mod tests {
    use chrono_tz::Tz;

    use super::*;

    fn read(text: &str) -> Result<String, Error> {
        let now = "2026-03-14T05:00:00Z".parse().unwrap();
        let calendar = Calendar { zone: Some(Tz::UTC), stated_order: None, shown_order: None, now };
        let windows = calendar.windows(text)?;
        let ends = windows.iter().flat_map(|it| [it.not_before, it.not_after]).flatten();
        Ok(ends.map(|end| end.to_string()[8..13].to_owned()).collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn the_usual_spellings_give_the_same_windows() {
        for text in [
            "08:00-12:00; 14:00-18:00",
            "8:00 – 12:00, 14:00 – 18:00",
            "8am to 12 PM and 2 p.m. to 6:00 p.m.",
            "08:00..12:00\n14:00..18:00;",
            "2026-03-14T08:00Z/2026-03-14T07:00-05:00 | 14.03.2026 14:00-18:00",
            "March 14, 2026 8:00 - 12:00; 14:00 - 18:00",
            "1773475200-1773489600,1773496800-1773511200",
        ] {
            assert_eq!(read(text).as_deref(), Ok("14T08 14T12 14T14 14T18"), "{text}");
        }
    }

    #[test]
    fn a_time_alone_follows_the_date_before_it_and_may_pass_midnight() {
        let windows = read("2026-03-20 08:00-10:00; 22:00-02:00");
        assert_eq!(windows.as_deref(), Ok("20T08 20T10 20T22 21T02"));
    }

    #[test]
    fn what_is_no_span_or_could_be_two_is_refused() {
        for text in ["12", "8-12", "1:00-5:00 pm", "Mo-Fr 08:00-12:00", "24/7", "08:00-", "é-é"] {
            assert!(read(text).unwrap_err().to_string().contains("08:00-12:00"), "{text}");
        }
    }
}
