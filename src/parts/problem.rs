//! Plans a problem part by part, and puts the plan back in terms of its own tasks.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Cutter, Grain, Hindrance, MOST_PARTS, MOST_PIECES, Shortfall};
use crate::model::{Error, Id, Plan, Problem, Reason, Task, Unassigned};
use crate::travel::Travel;

/// A problem whose shapes and exposures have been replaced by tasks for their parts.
pub struct Divided<'p> {
    whole: &'p Problem,
    pub problem: Problem,
    /// The tasks that could not be cut.
    left_out: Vec<Unassigned>,
}

impl<'p> Divided<'p> {
    pub fn new(whole: &'p Problem, travel: &Travel) -> Result<Self, Error> {
        let (mut tasks, mut left_out) = (Vec::new(), Vec::new());
        let cutter = |task| Cutter::new(task, travel, whole.agents().iter().map(|agent| &**agent));
        let shapes = whole.tasks().iter().filter(|task| task.shape.is_some());
        let grain =
            Grain::of(shapes.flat_map(|task| cutter(task)).map(|it| it.count_fine_parts()).sum());
        for task in whole.tasks() {
            let pieces = || {
                let cutter = cutter(task)?;
                let mut pieces = Vec::new();
                for (number, part) in cutter.parts(grain)?.iter().enumerate() {
                    let copies = 0..task.exposures().count;
                    pieces.extend(copies.map(|copy| cutter.task(number, copy, part, part.probes)));
                }
                Ok(pieces)
            };
            match task.has_parts().then(pieces) {
                None | Some(Err(Hindrance::NoAgent)) => tasks.push(task.clone()),
                Some(Ok(pieces)) => tasks.extend(pieces.into_iter().map(Arc::new)),
                Some(Err(Hindrance::OutOfReach(why))) => {
                    left_out.push(Unassigned::new(
                        task.id.clone(),
                        Reason::Unreachable,
                        why.into(),
                    ));
                }
                Some(Err(Hindrance::TooLarge)) => {
                    return Err(too_large().within(format_args!("task {:?}", task.id)));
                }
            }
            if tasks.len() > whole.tasks().len() + MOST_PIECES {
                return Err(too_many());
            }
        }
        Ok(Self { whole, problem: whole.with_tasks(tasks), left_out })
    }

    /// Routes name the whole tasks already, so this adds up what is left out.
    pub fn join(&self, plan: Plan) -> Plan {
        let pieces = self.problem.tasks().iter().filter(|task| task.piece.is_some());
        let pieces: HashMap<&Id, &Task> = pieces.map(|task| (&task.id, &**task)).collect();
        let (mut unassigned, mut shortfalls) =
            (self.left_out.clone(), HashMap::<_, Shortfall>::new());
        for entry in plan.unassigned {
            match pieces.get(&entry.task).and_then(|task| task.piece.as_ref()) {
                Some(piece) => shortfalls.entry(&piece.whole).or_default().add(piece.share, entry),
                None => unassigned.push(entry),
            }
        }
        let tasks = || self.whole.tasks().iter().map(|task| &**task);
        unassigned.extend(tasks().filter_map(|task| shortfalls.remove(&task.id)?.entry(task)));
        Plan { now: plan.now, ..Plan::new(plan.routes, unassigned).with_values(tasks()) }
    }
}

pub fn too_large() -> Error {
    Error::new(format!(
        "it would be cut into more than {MOST_PARTS} parts, counting each exposure; split it, or give its agents a wider reach"
    ))
}

pub fn too_many() -> Error {
    Error::new(format!(
        "shapes and exposures would be cut into more than {MOST_PIECES} parts in all; plan fewer at once"
    ))
}
