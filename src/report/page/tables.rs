//! The page's tables: by hour, by vehicle and by task.

use std::collections::BTreeMap;
use std::io::{self, Write};

use chrono::Timelike;

use super::Page;
use super::headline::{bar, distance, frequency};
use super::words::{amount, percent, several};
use crate::formats::figures::length;
use crate::formats::xml_text;
use crate::report::item::{Item, NOTHING};
use crate::report::period::Local;
use crate::report::tally::{Split, Tally, grouped};

/// With more hours of work than this, the page has days, and the hours of all days together.
const MOST_HOURS: usize = 48;
/// A longer list of vehicles or tasks ends in one row for all the others.
const MOST_ROWS: usize = 100;

impl Page<'_> {
    pub(super) fn tables(&self, out: &mut dyn Write) -> io::Result<()> {
        self.times(out)?;
        self.vehicles(out)?;
        self.tasks(out)
    }

    fn times(&self, out: &mut dyn Write) -> io::Result<()> {
        let hours = self.report.tally_by(|pass| self.report.period.hour(pass.at));
        let hours = || hours.iter().map(|(&hour, &tally)| (hour, tally));
        let days = grouped(hours().map(|(hour, tally)| (hour.date_naive(), tally)));
        if hours().len() <= MOST_HOURS {
            let label = |hour: Local| {
                let day = hour.format(if days.len() > 1 { "%a %-d %b, " } else { "" });
                let is_twin =
                    |other: Local| other != hour && other.naive_local() == hour.naive_local();
                let comes_twice = hours().any(|(other, _)| is_twin(other));
                let offset = hour.format(if comes_twice { " <small>UTC%:z</small>" } else { "" });
                format!("{day}{}{offset}", hour_label(hour.hour()))
            };
            let rows = hours().map(|(hour, tally)| (label(hour), tally));
            return self.timeline(["by hour", "Hour"], rows.collect(), self.has_repeats, out);
        }
        let rows = days.iter().map(|(day, &tally)| (day.format("%a %-d %b").to_string(), tally));
        self.timeline(["by day", "Day"], rows.collect(), self.has_repeats, out)?;
        let rows = grouped(hours().map(|(hour, tally)| (hour.hour(), tally))).into_iter();
        let rows = rows.map(|(hour, tally)| (hour_label(hour), tally));
        self.timeline(["by hour of the day", "Hour"], rows.collect(), false, out)
    }

    fn timeline(
        &self,
        [by, unit]: [&str; 2],
        rows: Vec<(String, Tally)>,
        with_frequency: bool,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let most = rows.iter().map(|(_, tally)| tally.covered.all).fold(0.0, f64::max);
        let mut so_far = Tally::default();
        let rows = rows.into_iter().map(|(label, tally)| {
            so_far = so_far + tally;
            let mut cells = self.covered(label, tally.covered, most);
            if with_frequency {
                cells.push(with_word(so_far.reach, |it| self.reach(it)));
                cells.push(with_word(so_far.frequency(), frequency));
            }
            cells
        });
        let what = if self.report.has_values { "Audience" } else { "Coverage" };
        let (and, more) = match with_frequency {
            true => (" and frequency", &["Reach so far", "Frequency so far"][..]),
            false => ("", &[][..]),
        };
        self.table(&format!("{what}{and} {by}"), unit, more, rows.collect(), out)
    }

    fn vehicles(&self, out: &mut dyn Write) -> io::Result<()> {
        let (report, tracks) = (self.report, &self.report.tracks.lines);
        let mut tallies = report.tally_by(|pass| &pass.agent);
        for agent in tracks.keys() {
            tallies.entry(agent).or_default();
        }
        let rows = tallies.into_iter().map(|(agent, tally)| {
            let tracked = tracks.get(agent).map(|lines| distance(lines));
            (xml_text(report.agent_name(agent)), tally.covered, tracked)
        });
        let mut rows: Vec<_> = rows.collect();
        rows.sort_by(|a, b| b.1.all.total_cmp(&a.1.all));
        let others = rows.split_off(rows.len().min(MOST_ROWS));
        rows.sort_by(|a, b| natural_order(&a.0).cmp(&natural_order(&b.0)));
        if !others.is_empty() {
            let covered = others.iter().fold(Split::default(), |sum, other| sum + other.1);
            let tracked = others.iter().filter_map(|other| other.2).reduce(|a, b| a + b);
            rows.push((several(others.len(), "other vehicle"), covered, tracked));
        }
        let most = rows.iter().map(|row| row.1.all).fold(0.0, f64::max);
        let rows = rows.into_iter().map(|(name, covered, tracked)| {
            let mut cells = self.covered(name, covered, most);
            let tracked = tracked.map_or(DASH.into(), |it| length(it, self.on_globe));
            cells.extend((!tracks.is_empty()).then_some(tracked));
            cells
        });
        let more = if tracks.is_empty() { &[][..] } else { &["Distance tracked"] };
        self.table("By vehicle", "Vehicle", more, rows.collect(), out)
    }

    /// A street often comes as many tasks, so those of one name share a row.
    fn tasks(&self, out: &mut dyn Write) -> io::Result<()> {
        let report = self.report;
        let mut named = BTreeMap::<&str, Vec<&Item>>::new();
        report.items.iter().for_each(|item| named.entry(item.name()).or_default().push(item));
        let weight = |items: &[&Item]| items.iter().map(|item| report.weight(item)).sum::<f64>();
        let mut groups: Vec<_> = named.into_iter().map(|it| (weight(&it.1), it.0, it.1)).collect();
        groups.sort_by_key(|&(_, name, _)| natural_order(name));
        groups.sort_by(|a, b| b.0.total_cmp(&a.0));
        let others = groups.split_off(groups.len().min(MOST_ROWS));
        let others: Vec<_> = others.into_iter().flat_map(|(.., items)| items).collect();

        let rows = groups.iter().map(|(_, name, items)| {
            let remark = match items[..] {
                [item] if item.status == "cancelled" => " <small>cancelled part-way</small>".into(),
                [_] => String::new(),
                _ => format!(" <small>{}</small>", several(items.len(), "task")),
            };
            self.task_row(xml_text(name) + &remark, items)
        });
        let rest = (!others.is_empty())
            .then(|| self.task_row(several(others.len(), "other task"), &others));
        let more = [("Audience booked", report.has_values), ("Frequency", self.has_repeats)];
        let more: Vec<_> = more.into_iter().filter_map(|(it, shown)| shown.then_some(it)).collect();
        self.table("By task", "Task", &more, rows.chain(rest).collect(), out)
    }

    fn task_row(&self, label: String, items: &[&Item]) -> Vec<String> {
        let is_valued = items.iter().any(|item| self.report.weight(item) > 0.0);
        let weight = |item: &Item| if is_valued { self.report.weight(item) } else { 1.0 };
        let tally: Tally = items.iter().map(|item| item.tally() * weight(item)).sum();
        let booked = items.iter().map(|item| item.due() * weight(item)).sum();
        let mut cells = cells(label, bar(tally.covered, booked, "whole"), tally.covered, |part| {
            percent(part, booked)
        });
        if self.report.has_values {
            cells.push(if is_valued { amount(booked) } else { DASH.into() });
        }
        if self.has_repeats {
            let booked = match items {
                [first, others @ ..] if others.iter().all(|it| it.count() == first.count()) => {
                    format!(" <small>of&nbsp;{}</small>", first.count())
                }
                _ => String::new(),
            };
            cells.push(with_word(tally.frequency(), frequency) + &booked);
        }
        cells
    }

    /// As an audience, or else as a share of all that was booked.
    fn covered(&self, label: String, covered: Split, most: f64) -> Vec<String> {
        cells(label, bar(covered, most, ""), covered, |part| match self.report.has_values {
            true => amount(part),
            false => percent(part, self.booked),
        })
    }

    fn table(
        &self,
        title: &str,
        subject: &str,
        more: &[&str],
        rows: Vec<Vec<String>>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let more: String = more.iter().map(|heading| format!("<th>{heading}")).collect();
        writeln!(
            out,
            r#"<section><h2>{title}</h2><table><thead><tr><th>{subject}<td><th class="gps">GPS proof<th class="word">{}{more}<tbody>"#,
            self.word
        )?;
        for cells in rows {
            writeln!(out, "<tr><th>{}", cells.join("<td>"))?;
        }
        writeln!(out, "</table></section>")
    }
}

const DASH: &str = r#"<span class="none">–</span>"#;

/// The cells that every row begins with.
fn cells(label: String, bar: String, covered: Split, show: impl Fn(f64) -> String) -> Vec<String> {
    let show = |part: f64| if part > NOTHING { show(part) } else { DASH.into() };
    vec![label, bar, show(covered.gps), show(covered.word())]
}

/// The figure by GPS, and beside it that with the drivers' word, if it differs.
fn with_word(split: Split, show: impl Fn(f64) -> String) -> String {
    let [gps, all] = [split.gps, split.all].map(|it| if it > 0.0 { show(it) } else { DASH.into() });
    if gps == all { gps } else { format!(r#"{gps} <span class="word">({all})</span>"#) }
}

/// "Truck 9" comes before "Truck 10".
fn natural_order(name: &str) -> (&str, usize, &str) {
    (name.trim_end_matches(|it: char| it.is_ascii_digit()), name.len(), name)
}

fn hour_label(hour: u32) -> String {
    format!("{hour:02}:00–{:02}:00", hour + 1)
}
