//! The live state machine: events and a time in; receipts, rows and messages out. No I/O, no clock.
//!
//! Every step (a batch, a tick, an adopted plan) runs between `begin` and `finish`. Handlers change
//! the state and note what they touched; `finish` turns only that into rows and messages.

mod agents;
mod alerts;
mod batch;
mod carried;
mod clocks;
mod closures;
mod coverage;
mod cut_off;
mod day;
mod decode;
mod duty;
mod event;
mod explain;
mod exposures;
mod fixes;
mod groups;
mod incidents;
pub mod limits;
mod movement;
mod moves;
mod off_duty;
mod outcome;
mod part_index;
mod parts;
mod places;
mod precedence;
mod publish;
mod recent;
mod reports;
mod restore;
pub mod rows;
mod service_times;
mod standby;
mod state;
mod story;
mod summary;
mod tasks;
#[cfg(test)]
mod tests;
mod timers;
mod track;
mod turns;
mod view;
mod watch;
mod what_if;
mod words;

use std::collections::{BTreeMap, BTreeSet, HashMap};

pub use alerts::{Alert, AlertKind, AlertList};
pub use decode::{Inbound, decode};
pub use event::{Change, Event, Origin, Patch, Receipt, Source, Status};
pub use explain::Explanation;
pub use moves::{Move, Trigger, Why};
pub use outcome::*;
pub use places::{Roads, check_space};
pub use reports::StopId;
pub use rows::{History, Saved};
pub use state::Remark;
pub use view::{AgentView, TaskView};
pub use what_if::{TaskChange, Totals, WhatIf};

use crate::model::skills::Skills;
use crate::model::{Id, Settings, Time, Unassigned};
use crate::planner::{Planner, Proposal, Search};
use crate::travel::Travel;
use rows::{FleetRow, FleetState};
use state::{LiveAgent, LiveTask};

/// One fleet's tasks, agents and routes, as they stand.
#[derive(Clone)]
pub struct Fleet {
    id: Id,
    now: Time,
    settings: Settings,
    /// Whether it has accepted an event. Until then it leaves no trace but its rejections.
    exists: bool,
    /// Whether the disk says that the search is at work.
    saved_searching: bool,
    /// Nobody could be heard before this, so no silence counts from earlier.
    listening_since: Time,
    planner: Planner,
    places: places::Places,
    closures: closures::Closures,
    targets: coverage::Targets,
    parts: parts::Parts,
    agents: BTreeMap<Id, LiveAgent>,
    /// Only the open ones; the store remembers the rest.
    tasks: HashMap<Id, LiveTask>,
    /// The open tasks, under each id of their `after`.
    waiters: groups::Groups,
    /// The open tasks, under their `incident`.
    incidents: groups::Groups,
    skills: Skills,
    recent: recent::Recent,
    unassigned: BTreeMap<Id, Unassigned>,
    alerts: alerts::Alerts,
    standby: standby::Stations,
    service_times: service_times::ServiceTimes,
    revision: u64,
    timers: timers::Timers,
    /// Agents whose latest position is not on disk.
    unsaved: BTreeSet<Id>,
    tracks: track::Tracks,
    /// Whether a reason in `unassigned` may be out of date.
    reasons_stale: bool,
    pending: Pending,
}

/// What the step in progress has touched.
#[derive(Clone, Default)]
struct Pending {
    outcome: Outcome,
    history: History,
    /// No event waits for this step.
    is_tick: bool,
    /// A road has closed or opened, so any leg may now go another way.
    roads_changed: bool,
    /// For the receipt of the event in hand.
    warning: Option<String>,
    /// Agents whose route may have changed.
    review: BTreeSet<Id>,
    /// Agents whose route is sent even if it looks the same.
    republish: BTreeSet<Id>,
    /// Agents that reported a position.
    tracked: BTreeSet<Id>,
    /// Tasks that may be in no route.
    loose: BTreeSet<Id>,
    /// Tasks that may have left their agents.
    held: BTreeMap<Id, moves::Held>,
    write_fleet: bool,
    write_agents: BTreeSet<Id>,
    write_tasks: BTreeSet<Id>,
}

impl Fleet {
    pub fn new(id: Id, roads: Option<Roads>, now: Time) -> Self {
        let (settings, places) = (Settings::default(), places::Places::new(roads));
        Self {
            id,
            now,
            planner: Planner::live(&settings, places.travel().clone(), now),
            settings,
            exists: false,
            saved_searching: false,
            listening_since: now,
            places,
            closures: closures::Closures::default(),
            targets: coverage::Targets::default(),
            parts: parts::Parts::default(),
            agents: BTreeMap::new(),
            tasks: HashMap::new(),
            waiters: groups::Groups::default(),
            incidents: groups::Groups::default(),
            skills: Skills::default(),
            recent: recent::Recent::default(),
            unassigned: BTreeMap::new(),
            alerts: alerts::Alerts::default(),
            standby: standby::Stations::default(),
            service_times: service_times::ServiceTimes::default(),
            revision: 0,
            timers: timers::Timers::default(),
            unsaved: BTreeSet::new(),
            tracks: track::Tracks::default(),
            reasons_stale: false,
            pending: Pending::default(),
        }
    }

    /// Takes the events in order and plans them together.
    pub fn apply(&mut self, batch: Vec<Inbound>, history: History, now: Time) -> Outcome {
        self.begin(now);
        self.pending.history = history;
        batch.into_iter().for_each(|inbound| self.answer(inbound));
        self.finish()
    }

    /// Does what has fallen due. Only a tick gives a summary, so that no route waits for one.
    pub fn tick(&mut self, now: Time) -> Outcome {
        self.begin(now);
        let summary_due = self.timers.summary.is_due(self.now);
        self.pending.is_tick = true;
        self.plan_changes();
        if summary_due {
            self.publish_summary();
        }
        self.take_outcome()
    }

    /// When `tick` next has something to do. It may be in the past.
    pub fn next_tick(&self) -> Option<Time> {
        self.timers
            .next()
            .into_iter()
            .chain(self.standby.due().filter(|_| self.settings.standby.is_some()))
            .chain(self.next_opening())
            .min()
    }

    /// Reports cannot reach the fleet at present, which is no agent's fault.
    pub fn excuse_silence(&mut self, now: Time) {
        self.listening_since = now;
    }

    /// Writes the positions that are not on disk yet. For a clean shutdown.
    pub fn flush(&mut self, now: Time) -> Outcome {
        self.begin(now);
        self.pending.write_agents.append(&mut self.unsaved);
        self.finish()
    }

    /// The next region worth improving. Its result must come back through `adopt`.
    pub fn next_search(&mut self) -> Option<Search> {
        self.planner.next_search()
    }

    pub fn adopt(&mut self, proposal: Proposal, now: Time) -> Outcome {
        self.begin(now);
        let adoption = self.planner.adopt(proposal);
        if adoption.routes > 0 {
            let (gain, cost_saved, routes) = (adoption.gain, adoption.cost_saved, adoption.routes);
            self.note(Note::Improved { gain, cost_saved, routes });
        }
        self.record_assignments(adoption.assignments);
        self.finish()
    }

    /// Takes new road times. A fleet on a plane ignores them.
    pub fn set_travel(&mut self, travel: Travel, now: Time) -> Outcome {
        self.begin(now);
        if self.places.set_measured_roads(travel) {
            self.planner.set_travel(self.places.travel().clone());
            self.review_every_route();
        }
        self.finish()
    }

    fn review_every_route(&mut self) {
        self.pending.review.extend(self.agents.keys().cloned());
        self.standby.request();
    }

    fn begin(&mut self, now: Time) {
        self.set_clock(now);
        self.end_due_closures();
        self.run_timers();
        self.planner.advance(self.now);
    }

    fn finish(&mut self) -> Outcome {
        self.plan_changes();
        self.take_outcome()
    }

    fn plan_changes(&mut self) {
        self.publish_routes();
        self.list_unassigned();
    }

    fn settle(&mut self) {
        self.follow_closures();
        self.follow_agents();
        let mut assignments = self.planner.dispatch();
        if self.abandon_sweeps() {
            assignments.extend(self.planner.dispatch());
        }
        self.record_assignments(assignments);
        self.adopt_commitments();
    }

    fn take_outcome(&mut self) -> Outcome {
        self.record_moves();
        let Pending { mut outcome, write_fleet, mut write_agents, write_tasks, .. } =
            std::mem::take(&mut self.pending);
        let changed =
            !(write_agents.is_empty() && write_tasks.is_empty() && outcome.rows.is_empty());
        if changed && self.exists && outcome.summary.is_none() {
            self.timers.summary.request();
        }
        if self.timers.positions.is_due(self.now) {
            self.timers.positions.rest_until(self.now.plus(limits::POSITION_WRITE_SECONDS));
            write_agents.append(&mut self.unsaved);
        }
        let agents = write_agents.iter().filter_map(|id| self.agents.get(id));
        outcome.rows.agents.extend(agents.map(LiveAgent::row));
        self.tracks.save(&mut outcome.rows);
        if !outcome.rows.is_empty() {
            self.save_parts(&mut outcome.rows);
        }
        let tasks = write_tasks.iter().filter_map(|id| self.tasks.get(id));
        outcome.rows.tasks.extend(tasks.map(|task| task.row(self.unassigned.get(task.id()))));

        if write_fleet {
            let state = FleetState { settings: self.settings.clone() };
            outcome.rows.fleet =
                Some(FleetRow { state, removed_at: outcome.removed.then_some(self.now) });
        }
        // That the search has woken is no reason for a commit of its own.
        let searching = self.planner.is_searching();
        if self.exists
            && searching != self.saved_searching
            && !(searching && outcome.rows.is_empty())
        {
            (outcome.rows.searching, self.saved_searching) = (Some(searching), searching);
        }
        outcome
    }

    fn note(&mut self, note: Note) {
        self.pending.outcome.notes.push(note);
    }
}
