//! One stretch of a line, a street or a lane, and the probes by which its coverage is measured.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::chart::Chart;
use crate::model::{Location, is_default};
use crate::travel::course::{length, stretch};

/// A set of one part's probes: bit `column × rows + row` stands for each.
pub type Probes = u64;

const LINE_COLUMNS: u32 = 32;
const LANE_COLUMNS: u32 = 16;
/// The outer rows lie an eighth of the lane's width inside it, which is how far a drone may drift.
const LANE_ROWS: u32 = 4;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Part {
    /// Its corners; for a lane, the two ends of its middle line; for a place, that alone.
    pub line: Vec<Location>,
    /// Of a lane. A line has none.
    #[serde(default, skip_serializing_if = "is_default")]
    pub width: f64,
    /// How much of its task it is, from 0 to 1.
    pub share: f64,
    /// Those that lie in the shape.
    pub probes: Probes,
}

impl Part {
    /// With all of its probes.
    pub fn new(line: Vec<Location>, width: f64, share: f64) -> Self {
        let part = Self { line, width, share, probes: 0 };
        Self { probes: Probes::MAX >> (Probes::BITS - part.columns() * part.rows()), ..part }
    }

    pub(super) fn rows(&self) -> u32 {
        if self.width > 0.0 { LANE_ROWS } else { 1 }
    }

    pub(super) fn columns(&self) -> u32 {
        match self.line.len() {
            1 => 1,
            _ if self.width > 0.0 => LANE_COLUMNS,
            _ => LINE_COLUMNS,
        }
    }

    /// How much of its task these probes stand for.
    pub fn share_of(&self, probes: Probes) -> f64 {
        self.share * f64::from(probes.count_ones()) / f64::from(self.probes.count_ones())
    }

    /// The probes for which this holds, given how far along the part each lies, from 0 to 1, and its row.
    pub(super) fn probes_where(&self, holds: impl Fn(f64, u32) -> bool) -> Probes {
        let (columns, rows) = (self.columns(), self.rows());
        let along = |probe: u32| (f64::from(probe / rows) + 0.5) / f64::from(columns);
        let probes = (0..columns * rows).filter(|&probe| holds(along(probe), probe % rows));
        probes.fold(0, |all, probe| all | 1 << probe)
    }

    /// Each of these probes, as a set of its own, with its place.
    pub(super) fn places(&self, probes: Probes) -> impl Iterator<Item = (Probes, Location)> {
        let (rows, step) = (self.rows(), length(&self.line) / f64::from(self.columns()));
        let lines: Vec<_> = (0..rows)
            .filter(|_| probes != 0)
            .map(|row| self.strip(0..self.columns(), row..row + 1))
            .collect();
        each(probes).map(move |probe| {
            let (column, row) = (probe.ilog2() / rows, probe.ilog2() % rows);
            let along = (f64::from(column) + 0.5) * step;
            (probe, stretch(&lines[row as usize], along..along)[0])
        })
    }

    /// Those of these probes whose places pass the test.
    pub fn reached(&self, probes: Probes, is_reached: impl Fn(&Location) -> bool) -> Probes {
        self.places(probes).filter(|(_, place)| is_reached(place)).map(|(probe, _)| probe).sum()
    }

    /// No place of the part is further from the nearest probe.
    pub(super) fn probe_radius(&self) -> f64 {
        let cell =
            [length(&self.line) / f64::from(self.columns()), self.width / f64::from(self.rows())];
        0.501 * cell[0].hypot(cell[1])
    }

    /// The stretch of its line that has all of these probes beside it.
    pub(super) fn line_through(&self, probes: Probes) -> Vec<Location> {
        if probes == self.probes {
            return self.line.clone();
        }
        self.strip(self.columns_with(probes), 0..self.rows())
    }

    /// From the first that has any of these probes to the last.
    pub(super) fn columns_with(&self, probes: Probes) -> Range<u32> {
        probes.trailing_zeros() / self.rows()..probes.max(1).ilog2() / self.rows() + 1
    }

    /// How far to the left of its line the middle of these rows lies.
    pub(super) fn aside(&self, rows: Range<u32>) -> f64 {
        self.width * (f64::from(rows.start + rows.end) / f64::from(2 * self.rows()) - 0.5)
    }

    /// The line down the middle of these columns and rows.
    pub(super) fn strip(&self, columns: Range<u32>, rows: Range<u32>) -> Vec<Location> {
        let along = |column| length(&self.line) * f64::from(column) / f64::from(self.columns());
        let line = stretch(&self.line, along(columns.start)..along(columns.end));
        let aside = self.aside(rows);
        let ([from, to], true) = (&self.line[..], aside != 0.0) else { return line };
        let chart = Chart::round(from);
        let [x, y] = chart.xy(to);
        let left = [-y, x].map(|it| it * aside / x.hypot(y));
        let moved = |[x, y]: [f64; 2]| chart.location([x + left[0], y + left[1]]);
        line.iter().map(|corner| moved(chart.xy(corner))).collect()
    }
}

/// Each probe of a set, as a set of its own.
pub(super) fn each(probes: Probes) -> impl Iterator<Item = Probes> {
    (0..Probes::BITS).map(|bit| 1 << bit).filter(move |probe| probes & probe != 0)
}
