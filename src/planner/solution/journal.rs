//! The log of edits that lets a change be taken back at the cost of what it touched.

use std::ops::Range;

use super::{Costs, Place, Solution, Stop};
use crate::planner::index::RouteIx;
use crate::planner::instance::Instance;
use crate::planner::segment::Totals;

#[derive(Clone, Default)]
pub(super) struct Journal {
    edits: Vec<Edit>,
    /// The stops that the edits replaced, one run after another.
    replaced: Vec<Stop>,
    /// A buffer for the next edit.
    pub spare: Vec<Stop>,
    /// Routes to number again after a rollback, and from where.
    shifted: Vec<(RouteIx, usize)>,
}

#[derive(Clone)]
struct Edit {
    route: RouteIx,
    /// Where the new stops stand.
    range: Range<usize>,
    replaced_from: usize,
    totals: Totals,
    first_free: usize,
    /// Nodes entered or left the plan, rather than moved within it.
    serves: bool,
}

/// A state that the solution can return to.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    edits: usize,
    costs: Costs,
}

impl Solution {
    /// The solution must be refreshed.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { edits: self.journal.edits.len(), costs: self.costs }
    }

    /// Keeps every edit so far; earlier checkpoints are void.
    pub fn commit(&mut self) {
        self.journal.edits.clear();
        self.journal.replaced.clear();
    }

    pub fn rollback(&mut self, instance: &Instance, checkpoint: &Checkpoint) {
        let mut journal = std::mem::take(&mut self.journal);
        for edit in journal.edits.drain(checkpoint.edits..).rev() {
            let old = &journal.replaced[edit.replaced_from..];
            self.overwrite(instance, edit.route, edit.range.clone(), old, edit.serves);
            if old.len() != edit.range.len() {
                match journal.shifted.iter_mut().find(|(route, _)| *route == edit.route) {
                    Some((_, from)) => *from = edit.range.start.min(*from),
                    None => journal.shifted.push((edit.route, edit.range.start)),
                }
            }
            let route = &mut self.routes[edit.route];
            (route.totals, route.first_free) = (edit.totals, edit.first_free);
            journal.replaced.truncate(edit.replaced_from);
        }
        journal.shifted.drain(..).for_each(|(route, from)| self.number(route, from));
        self.journal = journal;
        self.refresh(instance);
        self.costs = checkpoint.costs;
    }

    /// The routes edited since the checkpoint; one may come more than once.
    pub fn edited_since(&self, checkpoint: &Checkpoint) -> impl Iterator<Item = RouteIx> + use<'_> {
        self.journal.edits[checkpoint.edits..].iter().map(|edit| edit.route)
    }

    pub(super) fn replace(
        &mut self,
        instance: &Instance,
        route: RouteIx,
        range: Range<usize>,
        stops: &[Stop],
        totals: Totals,
        serves: bool,
    ) {
        let old = &mut self.routes[route];
        self.journal.edits.push(Edit {
            route,
            range: range.start..range.start + stops.len(),
            replaced_from: self.journal.replaced.len(),
            totals: std::mem::replace(&mut old.totals, totals),
            first_free: old.first_free,
            serves,
        });
        self.journal.replaced.extend_from_slice(&old.stops[range.clone()]);
        self.overwrite(instance, route, range.clone(), stops, serves);
        if stops.len() != range.len() {
            self.number(route, range.start + stops.len() - 1);
        }
    }

    /// The last stop of the range and of `stops` is the same one, and may be the route's end.
    fn overwrite(
        &mut self,
        instance: &Instance,
        route: RouteIx,
        range: Range<usize>,
        stops: &[Stop],
        serves: bool,
    ) {
        let entering = &stops[..stops.len() - 1];
        for (offset, stop) in entering.iter().enumerate() {
            self.places[stop.node] = Place::new(route, range.start + offset);
        }
        if serves {
            for position in range.start..range.end - 1 {
                let node = self.routes[route].node(position);
                let offset = self.place(node).and_then(|(_, at)| at.checked_sub(range.start));
                if offset
                    .and_then(|offset| entering.get(offset))
                    .is_none_or(|stop| stop.node != node)
                {
                    self.places[node] = None;
                    if let Some(task) = instance.task_at(node) {
                        self.reckon(instance, task);
                    }
                }
            }
            for stop in entering {
                if let Some(task) = instance.task_at(stop.node) {
                    self.reckon(instance, task);
                }
            }
        }
        let all = &mut self.routes[route].stops;
        let (old_length, new_end) = (all.len(), range.start + stops.len());
        if stops.len() != range.len() {
            let new_length = old_length + stops.len() - range.len();
            all.resize(new_length.max(old_length), stops[0]);
            all.copy_within(range.end..old_length, new_end);
            all.truncate(new_length);
        }
        all[range.start..new_end].copy_from_slice(stops);
        self.coverage.note_edit(route, range.start, old_length - range.end);
        self.edited.insert(route);
        self.touch_from(instance, route, range.start);
    }

    fn number(&mut self, route: RouteIx, from: usize) {
        let stops = &self.routes[route].stops;
        for (position, stop) in stops[..stops.len() - 1].iter().enumerate().skip(from) {
            if let Some(place) = &mut self.places[stop.node] {
                *place = Place::new(place.route, position).unwrap_or(*place);
            }
        }
    }
}
