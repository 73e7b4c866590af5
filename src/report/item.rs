//! One cover task as a report sees it: stretches of ground, and who passed each of them when.

use super::period::Period;
use super::tally::{Split, Tally};
use crate::model::{Id, Location, Shape, Task, Time};
use crate::store::CoverTask;

/// Shares are sums of many fractions, so less than this is nothing.
pub const NOTHING: f64 = 1e-7;

pub struct Item {
    pub task: Task,
    pub status: String,
    pub added_at: Time,
    pub closed_at: Option<Time>,
    /// Together they are all of the task.
    pub stretches: Vec<Stretch>,
}

/// Ground that has had the same passes all over.
pub struct Stretch {
    /// One location for a place, and none for an area that has not been cut into parts.
    pub line: Vec<Location>,
    /// Of a lane.
    pub width: f64,
    /// How much of the task's shape it is.
    pub share: f64,
    /// Those of the period, in order.
    pub passes: Vec<Pass>,
    /// How many came before the period.
    pub earlier: usize,
}

#[derive(Clone)]
pub struct Pass {
    pub agent: Id,
    pub at: Time,
    /// Else it rests on the driver's word.
    pub by_gps: bool,
}

impl Item {
    /// `None` if the task has nothing to do with the period.
    pub fn new(cover: CoverTask, period: &Period) -> Option<Self> {
        let CoverTask { definition: task, status, added_at, closed_at, done_by, records } = cover;
        let patches = records.iter().flat_map(|record| record.patches()).map(|patch| {
            let passes = patch.exposures.iter();
            let passes =
                passes.map(|it| Pass { agent: it.agent.clone(), at: it.at, by_gps: it.by_track });
            Stretch::new(patch.line, patch.width, patch.share, passes.collect(), period)
        });
        let mut stretches: Vec<_> = patches.collect();
        if records.is_empty() {
            let line = match &task.shape {
                None => vec![task.location],
                Some(Shape::Line(line)) => line.clone(),
                Some(Shape::Area { .. }) => Vec::new(),
            };
            let pass =
                done_by.zip(closed_at).map(|((agent, by_gps), at)| Pass { agent, at, by_gps });
            let passes =
                pass.map_or(Vec::new(), |pass| vec![pass; task.exposures().count as usize]);
            stretches.push(Stretch::new(line, 0.0, 1.0, passes, period));
        }
        let item = Self { task, status, added_at, closed_at, stretches };
        (item.has_passes() || item.was_due_in(period)).then_some(item)
    }

    pub fn name(&self) -> &str {
        self.task.name.as_deref().unwrap_or(self.task.id.as_str())
    }

    /// How many passes were booked.
    pub fn count(&self) -> usize {
        self.task.exposures().count as usize
    }

    /// The share of it that was still to be covered when the period began.
    pub fn due(&self) -> f64 {
        let earlier = self.stretches.iter().map(|it| it.share * it.earlier as f64).sum::<f64>();
        (1.0 - earlier / self.count() as f64).max(0.0)
    }

    /// To cancel the rest of a task that was begun does not make up for it, so that one counts.
    pub fn is_withdrawn(&self) -> bool {
        self.status == "cancelled" && !self.has_passes()
    }

    /// What each pass added, in shares of the task.
    pub fn gains(&self) -> impl Iterator<Item = (&Pass, Tally)> {
        self.stretches.iter().flat_map(move |stretch| {
            let first_by_gps = stretch.passes.iter().position(|pass| pass.by_gps);
            let share_if = |holds: bool| if holds { stretch.share } else { 0.0 };
            stretch.passes.iter().enumerate().map(move |(number, pass)| {
                let passes = Split { gps: share_if(pass.by_gps), all: stretch.share };
                let reach = Split {
                    gps: share_if(first_by_gps == Some(number)),
                    all: share_if(number == 0),
                };
                (pass, Tally { covered: passes * (self.count() as f64).recip(), reach, passes })
            })
        })
    }

    pub fn tally(&self) -> Tally {
        self.gains().map(|(_, gain)| gain).sum()
    }

    pub fn has_lanes(&self) -> bool {
        self.stretches.iter().any(|stretch| stretch.width > 0.0)
    }

    fn has_passes(&self) -> bool {
        self.stretches.iter().any(|stretch| !stretch.passes.is_empty())
    }

    fn was_due_in(&self, period: &Period) -> bool {
        let overlaps = |opens: Option<Time>, closes: Option<Time>| {
            !opens.is_some_and(|opens| period.is_over_by(opens))
                && !closes.is_some_and(|closes| period.begins_after(closes))
        };
        self.due() > NOTHING
            && overlaps(Some(self.added_at), self.closed_at)
            && self.task.hours().windows().iter().any(|it| overlaps(it.not_before, it.not_after))
    }
}

impl Stretch {
    fn new(
        line: Vec<Location>,
        width: f64,
        share: f64,
        mut passes: Vec<Pass>,
        period: &Period,
    ) -> Self {
        let earlier = passes.extract_if(.., |pass| period.begins_after(pass.at)).count();
        passes.retain(|pass| !period.is_over_by(pass.at));
        passes.sort_by_key(|pass| pass.at);
        Self { line, width, share, passes, earlier }
    }

    pub fn passes_by_gps(&self) -> usize {
        self.passes.iter().filter(|pass| pass.by_gps).count()
    }
}
