//! Why some of a task is in no route.

use crate::model::{Reason, Task, Unassigned};

/// Less than this share is rounding.
const NOTHING: f64 = 1e-9;

/// The parts that are left out, by reason: their share of the task, and the first of them.
#[derive(Default)]
pub struct Shortfall(Vec<(f64, Unassigned)>);

impl Shortfall {
    pub fn add(&mut self, share: f64, entry: Unassigned) {
        match self.0.iter_mut().find(|(_, first)| first.reason == entry.reason) {
            Some((sum, _)) => *sum += share,
            None => self.0.push((share, entry)),
        }
    }

    /// One entry for the whole task, with the reason that holds for most of what is left out.
    pub fn entry(self, task: &Task) -> Option<Unassigned> {
        let left_out: f64 = self.0.iter().map(|(share, _)| share).sum();
        let (_, entry) = self.0.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        let share = Some(1.0 - left_out).filter(|&share| share > NOTHING).unwrap_or(0.0);
        let why = match entry.reason {
            Reason::NotWorthwhile => {
                "it is worth less than covering it would cost, or than what fills the agents' time and range"
            }
            Reason::Unreachable => "no road that an agent can take comes within reach of it",
            Reason::Failed => "every agent that could cover it has failed it, or missed it twice",
            _ => &entry.detail,
        };
        let detail = match share {
            0.0 => why.to_owned(),
            _ => {
                format!("{}% of it is left out: {why}", (100.0 * left_out).round().clamp(1.0, 99.0))
            }
        };
        Some(Unassigned { task: task.id.clone(), detail, share, ..entry })
    }
}
