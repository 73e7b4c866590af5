//! The report as CSV: a row for each task, hour, agent and kind of proof, and one for what is left.

use std::io::{self, Write};

use super::item::NOTHING;
use super::tally::grouped;
use super::{Report, rounded};
use crate::formats::{as_text, finish_sheet};

const COLUMNS: [&str; 9] =
    ["task", "name", "status", "hour", "agent", "proof", "share", "audience", "frequency"];

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let mut sheet = csv::Writer::from_writer(Vec::new());
    sheet.write_record(COLUMNS)?;
    for item in &report.items {
        let task = [item.task.id.as_str(), item.name(), &item.status].map(as_text);
        let mut row = |when_and_who: [String; 2], proof: &str, figures: [Option<f64>; 3]| {
            let figures = figures.map(|it| it.map(|it| rounded(it, 6).to_string()));
            let cells = task.iter().cloned().chain(when_and_who).chain([proof.to_owned()]);
            sheet.write_record(cells.chain(figures.map(Option::unwrap_or_default)))
        };
        let gains = item.gains();
        let gains =
            gains.map(|(it, gain)| ((report.period.hour(it.at), &it.agent, it.by_gps), gain));
        for ((hour, agent, by_gps), tally) in grouped(gains) {
            let share = tally.covered.all;
            row(
                [hour.to_rfc3339(), as_text(agent.as_str())],
                if by_gps { "gps" } else { "word" },
                [Some(share), item.task.value.map(|value| value * share), Some(tally.passes.all)],
            )?;
        }
        let left = item.due() - item.tally().covered.all;
        if left > NOTHING {
            row(Default::default(), "none", [Some(left), None, None])?;
        }
    }
    finish_sheet(sheet, out)
}
