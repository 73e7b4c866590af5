//! The panel beside the map: totals, a line for each agent, the key and the scale.

use std::collections::HashSet;
use std::io::{self, Write};

use super::{ALERT, HEIGHT, INK, MAP_WIDTH, Mark, WIDTH};
use crate::formats::figures::{hours, length, round_length};
use crate::formats::write::{Chart, colour, label, xml_text};

const LEFT: f64 = MAP_WIDTH + 22.0;
const RIGHT: f64 = WIDTH - 20.0;
const LINE: f64 = 21.0;
const AGENTS_LISTED: usize = 22;
const NAME_CHARS: usize = 15;

pub fn write(
    chart: &Chart,
    in_metres: bool,
    marks: &[Mark],
    out: &mut dyn Write,
) -> io::Result<()> {
    let plan = chart.plan;
    let moving = chart.moving().count();
    writeln!(
        out,
        r##"<rect x="{MAP_WIDTH}" width="{}" height="{HEIGHT}" fill="#fff"/>"##,
        WIDTH - MAP_WIDTH
    )?;
    writeln!(out, r##"<path d="M{MAP_WIDTH} 0V{HEIGHT}" stroke="#d9dde1"/>"##)?;
    let mut y = 18.0;
    for phrase in chart.tally() {
        y += 24.0;
        let size = (570 / phrase.len()).min(19);
        writeln!(
            out,
            r#"<text x="{LEFT}" y="{y}" font-size="{size}" font-weight="bold">{phrase}</text>"#
        )?;
    }
    writeln!(
        out,
        r#"<text x="{LEFT}" y="{}">{moving} of {} agents on the move</text>"#,
        y + 24.0,
        plan.routes.len()
    )?;
    writeln!(
        out,
        r#"<text x="{LEFT}" y="{}">Distance {}, done in {}</text>"#,
        y + 43.0,
        length(plan.distance, in_metres),
        hours(plan.makespan)
    )?;

    let listed = AGENTS_LISTED - 2 * ((y - 42.0) / 24.0) as usize;
    y += 82.0;
    writeln!(out, r##"<g fill="#66717c" font-size="11">"##)?;
    row(y, ["agent", "tasks", "distance", "time"], out)?;
    writeln!(out, "</g>")?;
    for (at, route) in chart.moving().take(listed).enumerate() {
        y += LINE;
        writeln!(
            out,
            r#"<rect x="{LEFT}" y="{}" width="11" height="11" rx="2" fill="{}"/>"#,
            y - 10.0,
            colour(at)
        )?;
        let (tasks, distance) = (
            route.tasks().collect::<HashSet<_>>().len().to_string(),
            length(route.distance, in_metres),
        );
        row(y, [&shortened(label(route)), &tasks, &distance, &hours(route.duration)], out)?;
    }
    if moving > listed {
        writeln!(
            out,
            r#"<text x="{}" y="{}">and {} more</text>"#,
            LEFT + 18.0,
            y + LINE,
            moving - listed
        )?;
    }

    for (mark, from_bottom) in marks.iter().rev().zip(1..) {
        let y = HEIGHT - 6.0 - LINE * f64::from(from_bottom);
        let colour = if matches!(mark, Mark::Unassigned | Mark::Missed) { ALERT } else { INK };
        writeln!(
            out,
            r#"<g fill="{colour}" color="{colour}">{}</g>"#,
            mark.shape([LEFT + 6.0, y - 4.0], 4.0)
        )?;
        writeln!(out, r#"<text x="{}" y="{y}">{}</text>"#, LEFT + 22.0, mark.name())?;
    }
    Ok(())
}

/// A bar of a round length, in the map's lower left corner.
pub fn scale_bar(pixels_per_distance: f64, in_metres: bool, out: &mut dyn Write) -> io::Result<()> {
    let (distance, label) = round_length(160.0 / pixels_per_distance, in_metres);
    let (width, y) = (distance * pixels_per_distance, HEIGHT - 16.0);
    writeln!(out, r#"<path d="M20 {}v5h{width:.1}v-5" fill="none" stroke="{INK}"/>"#, y - 5.0)?;
    writeln!(out, r#"<text x="{:.1}" y="{y}" font-size="11">{label}</text>"#, 27.0 + width)
}

fn row(y: f64, [name, figures @ ..]: [&str; 4], out: &mut dyn Write) -> io::Result<()> {
    write!(out, r#"<text x="{}" y="{y}">{}</text>"#, LEFT + 18.0, xml_text(name))?;
    for (figure, x) in figures.iter().zip([RIGHT - 158.0, RIGHT - 72.0, RIGHT]) {
        write!(out, r#"<text x="{x}" y="{y}" text-anchor="end">{figure}</text>"#)?;
    }
    writeln!(out)
}

fn shortened(name: &str) -> String {
    match name.chars().nth(NAME_CHARS) {
        Some(_) => name.chars().take(NAME_CHARS - 1).chain(['…']).collect(),
        None => name.to_owned(),
    }
}
