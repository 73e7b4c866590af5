//! The figures at the top of the page.

use std::io::{self, Write};

use super::Page;
use super::words::{amount, percent, several, surface};
use crate::formats::figures::length;
use crate::model::{Location, Time};
use crate::parts::Area;
use crate::report::item::{Item, NOTHING};
use crate::report::tally::Split;
use crate::travel::course;

impl Page<'_> {
    pub(super) fn headline(&self, out: &mut dyn Write) -> io::Result<()> {
        let (covered, booked) = (self.total.covered, self.booked);
        let missed = if self.has_repeats { "Not delivered" } else { "Not reached" };
        writeln!(out, r#"<section><dl class="verdict">"#)?;
        for (class, label, part) in [
            ("gps", "GPS proof", covered.gps),
            ("word", self.word, covered.word()),
            ("missed", missed, (booked - covered.all).max(0.0)),
        ] {
            let class = if part > NOTHING * booked { class } else { "none" };
            let detail = match self.report.items.len() {
                _ if self.report.has_values => {
                    format!("{} of {} audience", amount(part), amount(booked))
                }
                1 => "of what was booked".to_owned(),
                _ => format!("{} of {} tasks", amount(part), amount(booked)),
            };
            figure(class, label, &percent(part, booked), &detail, out)?;
        }
        writeln!(out, r#"</dl>{}<dl class="facts">"#, bar(covered, booked, "whole"))?;
        self.facts(out)?;
        writeln!(out, "</dl></section>")
    }

    fn facts(&self, out: &mut dyn Write) -> io::Result<()> {
        let (items, word) = (&self.report.items, self.word.to_lowercase());
        let mut fact = |label: &str, split: Split, show: &dyn Fn(f64) -> String, detail: &str| {
            let (gps, all) = (show(split.gps), show(split.all));
            let more = format!(r#"<br><span class="word">{all} with {word}</span>"#);
            let detail = format!("by GPS, {detail}{}", if gps == all { "" } else { &more });
            figure("", label, &gps, &detail, out)
        };
        if self.has_repeats {
            fact("Reach", self.total.reach, &|it| self.reach(it), "at least once")?;
            fact("Frequency", self.total.frequency(), &frequency, "on average")?;
        }
        let extents: [(_, _, &dyn Fn(f64) -> String); 2] = [
            ("Length covered", lengths(items), &|it| length(it, self.on_globe)),
            ("Area covered", areas(items), &|it| surface(it, self.on_globe)),
        ];
        for (label, (passed, whole), show) in extents.into_iter().filter(|it| it.1.1 > 0.0) {
            fact(label, passed, show, &format!("of {}", show(whole)))?;
        }
        if items.len() > 1 {
            let in_full = items.iter().map(|item| {
                let (covered, due) = (item.tally().covered, item.due() - NOTHING);
                Split { gps: f64::from(covered.gps > due), all: f64::from(covered.all > due) }
            });
            let in_full = in_full.fold(Split::default(), std::ops::Add::add);
            fact("Tasks in full", in_full, &amount, &format!("of {}", amount(items.len() as f64)))?;
        }
        let tracks = &self.report.tracks.lines;
        if !tracks.is_empty() {
            let distance = length(tracks.values().map(|it| distance(it)).sum(), self.on_globe);
            figure("", "Distance tracked", &distance, &several(tracks.len(), "vehicle"), out)?;
        }
        Ok(())
    }

    /// An audience, or else a share of the tasks.
    pub(super) fn reach(&self, weight: f64) -> String {
        let tasks = self.report.items.len() as f64;
        if self.report.has_values { amount(weight) } else { percent(weight, tasks) }
    }
}

/// How much of the lines and streets was passed at least once, and how long they are.
fn lengths(items: &[Item]) -> (Split, f64) {
    let lines = items.iter().flat_map(|item| &item.stretches).filter(|it| it.width == 0.0);
    lines.fold(Default::default(), |(passed, whole), stretch| {
        let once = |passes: usize| passes.min(1) as f64;
        let share = Split { gps: once(stretch.passes_by_gps()), all: once(stretch.passes.len()) };
        let length = course::length(&stretch.line);
        (passed + share * length, whole + length)
    })
}

/// The same, of the areas that are covered in lanes.
fn areas(items: &[Item]) -> (Split, f64) {
    items.iter().filter(|item| item.has_lanes()).fold(
        Default::default(),
        |(passed, whole), item| {
            let size = Area::of(&item.task).map_or(0.0, |area| area.size_without_holes());
            (passed + item.tally().reach * size, whole + size)
        },
    )
}

pub fn frequency(times: f64) -> String {
    format!("{times:.1}×")
}

/// The length of an agent's track, without its gaps.
pub fn distance(lines: &[Vec<(Time, Location)>]) -> f64 {
    let steps = lines.iter().flat_map(|line| line.array_windows());
    steps.fold(0.0, |sum, [(_, from), (_, to)]| sum + course::apart(from, to))
}

/// GPS proof and then the drivers' word, as parts of a bar that stands for `whole`.
pub fn bar(split: Split, whole: f64, class: &str) -> String {
    let width = |part: f64| if whole > 0.0 { (100.0 * part / whole).min(100.0) } else { 0.0 };
    format!(
        r#"<div class="bar {class}"><i class="gps" style="width:{:.1}%"></i><i class="word" style="width:{:.1}%"></i></div>"#,
        width(split.gps),
        width(split.word())
    )
}

fn figure(
    class: &str,
    label: &str,
    value: &str,
    detail: &str,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, r#"<div class="{class}"><dt>{label}</dt><dd><b>{value}</b>{detail}</dd></div>"#)
}
