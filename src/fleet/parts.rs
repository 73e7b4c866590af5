//! Tasks with a shape or with exposures. The planner knows only the next exposure of each part.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::alerts::Subject;
use super::part_index::PartIndex;
use super::rows::{PartRow, Proof, Rows};
use super::state::{How, LiveTask};
use super::tasks::Completion;
use super::{AlertKind, Fleet, Note};
use crate::model::{Error, Id, Piece, Reason, Task, Unassigned};
use crate::parts::{
    self, Basis, Cutter, Grain, Hindrance, Part, Pattern, Record, Shortfall, piece_id,
};
use crate::planner::TaskProgress;

/// A task, and the number of one of its parts.
pub type PartId = (Id, usize);

#[derive(Clone, Default)]
pub struct Parts {
    pub index: PartIndex,
    /// What the planner has been told, by the id that it knows.
    pieces: HashMap<Id, (Arc<Task>, TaskProgress)>,
    /// By agent, the part that it is on its way along.
    pub begun: BTreeMap<Id, PartId>,
    /// Every open task that has parts or is to have them, with why it cannot be planned.
    tasks: BTreeMap<Id, Option<String>>,
    /// An agent has come, gone or changed since the tasks were last cut.
    is_stale: bool,
    /// Their latest proof is not on disk.
    unsaved: BTreeSet<PartId>,
}

impl Parts {
    pub fn is_empty(&self) -> bool {
        self.tasks.is_empty()
    }

    pub fn tasks(&self) -> impl Iterator<Item = &Id> {
        self.tasks.keys()
    }

    /// By the id that the planner knows.
    pub fn piece(&self, id: &Id) -> Option<&Piece> {
        self.pieces.get(id)?.0.piece.as_deref()
    }

    /// The planner's task for the part's next exposure.
    pub fn planned(&self, (task, number): &PartId) -> Option<&Task> {
        Some(&self.pieces.get(&piece_id(task, *number, 0))?.0)
    }

    pub fn note_agents_changed(&mut self) {
        self.is_stale = true;
    }
}

/// A task's new parts, unless it cannot be cut for now.
pub type Cut = Option<(Basis, Vec<Part>)>;

impl Fleet {
    /// Refuses a task that would have too many parts. It changes nothing.
    pub(super) fn cut(&self, task: &Task) -> Result<Cut, Error> {
        let cutter = task.has_parts().then(|| self.cutter(task));
        let known = self.tasks.get(&task.id).map_or(0, |open| open.records.len());
        let others = self.parts.index.len().saturating_sub(known);
        let cut = |it: Cutter| Ok((it.basis, it.parts(Grain::of(others + it.count_fine_parts()))?));
        match cutter.map(|cutter| cutter.and_then(cut)) {
            Some(Err(Hindrance::TooLarge)) => {
                Err(parts::too_large().within(format_args!("task {:?}", task.id)))
            }
            Some(Ok((_, new))) if others + new.len() > parts::MOST_PIECES => Err(parts::too_many()),
            cut => Ok(cut.and_then(Result::ok)),
        }
    }

    /// Gives the task these parts, which keep whatever was proven of the same ground.
    pub(super) fn replace_parts(&mut self, id: &Id, cut: Cut) {
        self.forget_parts(id);
        let Some(open) = self.tasks.get_mut(id) else { return };
        let (basis, parts) = cut.unzip();
        let records = Record::inherit(parts.unwrap_or_default(), &open.records);
        (open.state.basis, open.records) =
            (basis, Arc::new(records.into_iter().map(Arc::new).collect()));
        self.parts.index.insert(id, &open.records);
        let rows = &mut self.pending.outcome.rows;
        rows.parts.retain(|row| row.task != *id);
        rows.recut.push(id.clone());
        rows.parts.extend((0..open.records.len()).map(|number| open.part_row(number)));
        self.pending.write_tasks.insert(id.clone());
    }

    /// Takes the task's parts from the planner and the index. Their proof stays on disk.
    pub(super) fn forget_parts(&mut self, id: &Id) {
        if self.parts.tasks.remove(id).is_none() {
            return;
        }
        self.withdraw_parts(id);
        let Some(open) = self.tasks.get(id) else { return };
        self.parts.index.remove(id, &open.records);
        let unsaved =
            self.parts.unsaved.extract_if((id.clone(), 0)..=(id.clone(), usize::MAX), |_| true);
        self.pending.outcome.rows.parts.extend(unsaved.map(|(_, number)| open.part_row(number)));
    }

    /// Tells the planner all that is left to do of the task.
    pub(super) fn plan_parts(&mut self, id: &Id) {
        let Some(open) = self.tasks.get(id) else { return };
        let (task, progress, count) =
            (open.definition.clone(), open.progress(), open.records.len());
        let hindrance = self
            .cutter_of(open)
            .and_then(|it| if count == 0 { it.parts(Grain::Coarse).map(drop) } else { Ok(()) });
        self.planner.remove_task(id);
        self.parts.tasks.insert(id.clone(), None);
        match hindrance {
            Ok(()) => (0..count).for_each(|number| self.plan_part(&(id.clone(), number))),
            Err(hindrance) => {
                self.withdraw_parts(id);
                let why = match hindrance {
                    Hindrance::NoAgent => None,
                    Hindrance::OutOfReach(why) => Some(why.to_owned()),
                    Hindrance::TooLarge => Some(parts::too_large().to_string()),
                };
                if why.is_none() {
                    // The planner has the words for that.
                    self.planner.put_task(task, &progress);
                }
                self.parts.tasks.insert(id.clone(), why);
            }
        }
        self.pending.loose.insert(id.clone());
        self.close_if_covered(id);
    }

    /// Tells the planner what is left of the part's next exposure, if that is news.
    pub(super) fn plan_part(&mut self, part @ (id, number): &PartId) {
        let Some((open, record)) =
            self.tasks.get(id).and_then(|it| Some((it, it.records.get(*number)?)))
        else {
            return;
        };
        let piece = self.cutter_of(open).ok().and_then(|cutter| cutter.next_task(*number, record));
        let Some(piece) = piece.map(Arc::new) else { return self.withdraw_part(part) };
        let failed_by = record.failed_by().chain(&open.state.progress.failed_by).cloned().collect();
        let progress = TaskProgress { failed_by, ..open.progress() };
        self.parts
            .begun
            .extend(record.begun.as_ref().map(|begun| (begun.agent.clone(), part.clone())));
        let told = (piece, progress);
        if self.parts.pieces.insert(told.0.id.clone(), told.clone()).as_ref() != Some(&told) {
            self.planner.put_task(told.0, &told.1);
        }
    }

    pub(super) fn withdraw_part(&mut self, part @ (id, number): &PartId) {
        self.parts.begun.retain(|_, begun| begun != part);
        if let Some((piece, _)) = self.parts.pieces.remove(&piece_id(id, *number, 0)) {
            self.planner.remove_task(&piece.id);
        }
    }

    fn withdraw_parts(&mut self, id: &Id) {
        let count = self.tasks.get(id).map_or(0, |open| open.records.len());
        (0..count).for_each(|number| self.withdraw_part(&(id.clone(), number)));
    }

    /// Cuts each task again whose parts no longer suit the agents.
    pub(super) fn follow_agents(&mut self) {
        if !std::mem::take(&mut self.parts.is_stale) {
            return;
        }
        for id in self.parts.tasks.keys().cloned().collect::<Vec<_>>() {
            let Some(open) = self.tasks.get(&id) else { continue };
            let (old, task) = (open.state.basis, open.as_begun());
            let new = self.cutter(&task).map(|cutter| cutter.basis).ok();
            // Work that has begun is cut again only for an agent that could not take part in it.
            let is_needed = |old: Basis| {
                new.is_some_and(|new| new.pattern != old.pattern || new.radius < old.radius)
            };
            if new != old
                && old.is_none_or(|old| is_needed(old) || open.share() == 0.0)
                && let Ok(cut @ Some(_)) = self.cut(&task)
            {
                self.replace_parts(&id, cut);
            }
            self.plan_parts(&id);
        }
    }

    pub(super) fn has_parts(&self, id: &Id) -> bool {
        self.parts.tasks.contains_key(id)
    }

    pub(super) fn record(&self, (id, number): &PartId) -> Option<&Record> {
        Some(self.tasks.get(id)?.records.get(*number)?)
    }

    /// The record is written with the next commit, or with the next positions.
    pub(super) fn change_record(
        &mut self,
        part @ (id, number): &PartId,
        change: impl FnOnce(&mut Record),
    ) {
        let records = self.tasks.get_mut(id).map(|open| Arc::make_mut(&mut open.records));
        if let Some(record) = records.and_then(|records| records.get_mut(*number)) {
            change(Arc::make_mut(record));
            self.parts.unsaved.insert(part.clone());
            self.timers.positions.request();
        }
    }

    pub(super) fn save_parts(&mut self, rows: &mut Rows) {
        let unsaved = std::mem::take(&mut self.parts.unsaved).into_iter();
        rows.parts
            .extend(unsaved.filter_map(|(id, number)| Some(self.tasks.get(&id)?.part_row(number))));
    }

    pub(super) fn close_if_covered(&mut self, id: &Id) {
        let Some(open) = self.tasks.get(id) else { return };
        let (records, count) = (open.records.clone(), open.definition.exposures().count);
        if records.iter().any(|record| record.times_covered() < count) {
            return;
        }
        let exposures = || records.iter().flat_map(|record| &record.exposures);
        let Some(last) = exposures().max_by_key(|exposure| exposure.at) else { return };
        let source = if exposures().all(|exposure| exposure.by_track) { "track" } else { "report" };
        let (agent, proof) = (&last.agent, Proof { source, distance: None });
        self.close_task(id, Some(Completion { agent, how: How::Passing, at: last.at, proof }));
        self.note(Note::Covered { task: id.clone(), agent: agent.clone() });
    }

    /// Says for each task with parts what is left out of it. Returns the entries of all other tasks.
    pub(super) fn join_unassigned(&mut self, entries: Vec<Unassigned>) -> Vec<Unassigned> {
        let (mut others, mut shortfalls) = (Vec::new(), HashMap::<Id, Shortfall>::new());
        for entry in entries {
            let Some(piece) = self.parts.piece(&entry.task) else {
                others.push(entry);
                continue;
            };
            let Some(open) = self.tasks.get(&piece.whole) else { continue };
            let (record, count) = (&open.records[piece.part], open.definition.exposures().count);
            let left = record.part.share - record.covered() / f64::from(count);
            shortfalls.entry(piece.whole.clone()).or_default().add(left, entry);
        }
        let listed = self.unassigned.keys().filter(|id| self.parts.tasks.get(*id) == Some(&None));
        let is_whole =
            |id: &&Id| !shortfalls.contains_key(*id) && self.planner.why_unassigned(id).is_none();
        for id in listed.filter(is_whole).cloned().collect::<Vec<_>>() {
            self.unassigned.remove(&id);
            self.clear(AlertKind::Unassigned, &Subject::Task(id.clone()));
            self.pending.write_tasks.insert(id);
        }
        let entry =
            |(id, shortfall): (Id, Shortfall)| shortfall.entry(&self.tasks.get(&id)?.definition);
        let mut joined: Vec<_> = shortfalls.into_iter().filter_map(entry).collect();
        joined.sort_by(|a, b| a.task.cmp(&b.task));
        others.extend(joined);
        others
    }

    /// Why a task has no parts to plan, if that is not for want of any agent.
    pub(super) fn why_uncut(&self, id: &Id) -> Option<Unassigned> {
        let why = self.parts.tasks.get(id)?.clone()?;
        Some(Unassigned::new(id.clone(), Reason::Unreachable, why))
    }

    fn cutter<'a>(&'a self, task: &'a Task) -> Result<Cutter<'a>, Hindrance> {
        Cutter::new(task, self.places.travel(), self.agents.values().map(|it| &*it.definition))
    }

    /// For the parts that the task has.
    fn cutter_of<'a>(&'a self, open: &'a LiveTask) -> Result<Cutter<'a>, Hindrance> {
        let agents = self.agents.values().map(|agent| &*agent.definition);
        Cutter::on(open.state.basis, &open.definition, self.places.travel(), agents)
    }
}

impl LiveTask {
    fn part_row(&self, part: usize) -> PartRow {
        PartRow { task: self.id().clone(), part, record: Record::clone(&self.records[part]) }
    }

    /// A survey that has begun does not become a drive round its streets because its drone is gone.
    fn as_begun(&self) -> Task {
        let begun = self.state.basis.filter(|_| self.share() > 0.0);
        let streets = begun.map(|basis| basis.pattern == Pattern::Streets);
        Task { streets: self.definition.streets.or(streets), ..Task::clone(&self.definition) }
    }
}

/// Whether the parts of one version of a task serve for the other.
pub fn has_same_parts(a: &Task, b: &Task) -> bool {
    (a.has_parts(), &a.shape, a.location, a.streets, a.overlap)
        == (b.has_parts(), &b.shape, b.location, b.streets, b.overlap)
}
