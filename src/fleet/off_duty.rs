//! An agent that is off duty stays in the fleet, finishes what it has started, and gets nothing new.

use super::Fleet;
use super::state::LiveAgent;
use crate::model::Id;
use crate::planner::Availability;

impl Fleet {
    /// Call it while the agent still has its route.
    pub(super) fn go_off_duty(&mut self, id: &Id) {
        self.note_taken_from(id, |_| true);
        if let pinned @ 1.. = self.count_pinned(id) {
            self.warn(format!(
                "the tasks that are pinned to agent {id:?} ({pinned}) stay unassigned until it is back on duty or their pins are cleared"
            ));
        }
    }

    /// Call it while the agent is still off duty.
    pub(super) fn return_to_duty(&mut self, id: &Id) {
        let Some(agent) = self.agents.get_mut(id) else { return };
        if agent.is_stood_down() {
            // Nobody expected to hear from it meanwhile.
            let state = &mut agent.state;
            (state.progress.silence, state.due_out, state.unacknowledged) = (None, None, None);
        }
        if agent.state.progress.availability == Availability::Away {
            self.warn(format!(
                "agent {id:?} is offline, so it gets no work until it is heard from"
            ));
        }
    }

    /// The unstarted tasks of its route that no other agent may take.
    pub(super) fn count_pinned(&self, id: &Id) -> usize {
        let published = self.agents.get(id).and_then(|agent| agent.published.as_ref());
        let mut tasks: Vec<_> = published.iter().flat_map(|it| it.route.tasks()).collect();
        tasks.sort_unstable();
        tasks.dedup();
        let open = tasks.into_iter().filter_map(|task| self.tasks.get(task));
        open.filter(|task| task.started_by().is_none() && task.planned().agent.as_ref() == Some(id))
            .count()
    }
}

impl LiveAgent {
    /// Whether it could be sent to the next call.
    pub(super) fn is_on_call(&self) -> bool {
        !self.definition.off_duty && self.state.progress.is_heard()
    }

    /// It is off duty and has no task in hand, so nobody waits to hear from it.
    pub(super) fn is_stood_down(&self) -> bool {
        self.definition.off_duty && self.started.is_empty()
    }
}
