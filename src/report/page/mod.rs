//! The report as one page that needs no network and no script.

mod frame;
mod headline;
mod picture;
mod scenery;
mod tables;
mod words;

use std::io::{self, Write};

use super::Report;
use super::item::Item;
use super::tally::Tally;
use crate::formats::xml_text;
use crate::map::Map;
use crate::model::{Space, Time};
use words::{amount, several};

/// A report with what all its sections need.
struct Page<'a> {
    report: &'a Report,
    total: Tally,
    /// The weight of all that was to be covered.
    booked: f64,
    on_globe: bool,
    /// Some task asks for more than one pass.
    has_repeats: bool,
    /// What it is called when no GPS proves a pass.
    word: &'static str,
}

pub fn write(report: &Report, map: Option<&Map>, out: &mut dyn Write) -> io::Result<()> {
    let items = || report.items.iter();
    let page = Page {
        report,
        total: items().map(|item| item.tally() * report.weight(item)).sum(),
        booked: items().map(|item| item.due() * report.weight(item)).sum(),
        on_globe: items().any(|item| item.task.location.space() == Some(Space::Globe)),
        has_repeats: items().any(|item| item.count() > 1),
        word: if items().any(Item::has_lanes) { "Operator’s word" } else { "Driver’s word" },
    };
    let (title, style) = (xml_text(&report.title), include_str!("style.css"));
    writeln!(
        out,
        r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title><style>{style}</style></head>
<body><header><h1>{title}</h1><p>{}</p></header><main>"#,
        page.dates()
    )?;
    if report.items.is_empty() {
        writeln!(out, "<p>There was nothing to cover in this period.</p>")?;
    } else {
        page.headline(out)?;
        page.picture(map, out)?;
        page.tables(out)?;
    }
    writeln!(out, "</main>")?;
    page.notes(out)?;
    writeln!(out, "</body></html>")
}

impl Page<'_> {
    /// The period that was asked for, or else that of the work.
    fn dates(&self) -> String {
        let period = &self.report.period;
        let stretches = self.report.items.iter().flat_map(|item| &item.stretches);
        let times = stretches.flat_map(|stretch| &stretch.passes).map(|pass| pass.at);
        let from = period.from.or_else(|| times.clone().min());
        let to = period.to.map(|to| to.plus(-1.0)).or_else(|| times.max());
        let [from_day, to_day] = [from, to].map(|it| it.map(|it| period.local(it).date_naive()));
        let dates = match (from, to) {
            (Some(from), Some(to)) if from_day == to_day => {
                format!("{} to {} · ", self.date(from), period.local(to).format("%H:%M"))
            }
            (Some(from), Some(to)) => format!("{} to {} · ", self.date(from), self.date(to)),
            (Some(from), None) => format!("From {} · ", self.date(from)),
            (None, Some(to)) => format!("Until {} · ", self.date(to)),
            (None, None) => String::new(),
        };
        let zone = match period.zone.name() {
            // The names of these have the opposite sign.
            name if name.starts_with("Etc/") => {
                period.local(self.report.made_at).format("UTC%:z").to_string()
            }
            name => name.replace('_', " "),
        };
        format!("{dates}Time zone: {zone}")
    }

    fn date(&self, time: Time) -> String {
        self.report.period.local(time).format("%a %-d %b %Y, %H:%M").to_string()
    }

    fn notes(&self, out: &mut dyn Write) -> io::Result<()> {
        let (report, word) = (self.report, self.word);
        let count = |holds: fn(&Item) -> bool| report.items.iter().filter(|it| holds(it)).count();
        let (open, unvalued) =
            (count(|item| item.closed_at.is_none()), count(|item| item.task.value.is_none()));
        let notes = [
            (true, "<b>GPS proof</b>: the recorded positions passed within reach, in the booked hours.".into()),
            (true, format!("<b>{word}</b>: it was reported as done, and no recorded position proves it.")),
            (
                report.has_values,
                "<b>Audience</b> is the booked figure for each place, times the share of it that was \
                 covered. It is not a count of people who were seen."
                    .into(),
            ),
            (!report.has_values && report.items.len() > 1, "Each task counts the same, whatever its size.".into()),
            (
                self.has_repeats,
                "Where several passes were booked, each counts an equal part. <b>Reach</b> is what was \
                 passed at least once, and <b>frequency</b> is how often that was, on average. Passes \
                 beyond the booked number, or too soon after another, are not counted."
                    .into(),
            ),
            (
                self.has_repeats && self.total.covered.word() > 0.0,
                format!("A figure in brackets counts the {} too.", word.to_lowercase()),
            ),
            (
                report.has_values && unvalued > 0,
                format!("Without an audience, and so only on the map and in the list: {}.", several(unvalued, "task")),
            ),
            (
                report.withdrawn > 0,
                format!("Cancelled with nothing covered, and left out: {}.", several(report.withdrawn, "task")),
            ),
            (
                open > 0 && !report.period.is_over_by(report.made_at),
                format!("Still open, so the figures may yet rise: {}.", several(open, "task")),
            ),
            (!report.items.is_empty() && report.tracks.lines.is_empty(), "No track is on record for this period.".into()),
        ];
        writeln!(out, "<footer><h2>How to read this</h2><ul>")?;
        for (_, note) in notes.iter().filter(|(applies, _)| *applies) {
            writeln!(out, "<li>{note}</li>")?;
        }
        if let Some(cut_at) = report.tracks.cut_at {
            writeln!(
                out,
                "<li>The track and its distance are those of the last {} positions, since {}.</li>",
                amount(super::TRACK_POINTS.into()),
                self.date(cut_at)
            )?;
        }
        let (fleet, made_at) = (xml_text(report.fleet.as_str()), self.date(report.made_at));
        writeln!(out, "</ul><p>Fleet {fleet}. Made by rallyd on {made_at}.</p></footer>")
    }
}
