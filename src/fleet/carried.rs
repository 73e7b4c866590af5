//! Agents that ride on others: being set down, and coming back aboard.

use super::reports::Report;
use super::state::AgentState;
use super::{Fleet, Status};
use crate::model::{Amount, Id, Location};

impl Fleet {
    pub(super) fn carries(&self, carrier: &Id, rider: &Id) -> bool {
        self.carrier_of(rider).as_ref() == Some(carrier)
    }

    /// The carrier's report sets the rider down or, once the rider has no work left, takes it back.
    pub(super) fn finish_transfer(
        &mut self,
        rider: &Id,
        point: Option<Location>,
        report: Report,
    ) -> Status {
        let riding = self.agents.get(rider).is_some_and(|rider| rider.is_riding());
        match point {
            Some(point) if riding => self.set_out(Some(point), Report { agent: rider, ..report }),
            _ => {
                self.board_if_finished(rider);
            }
        }
        Status::Accepted
    }

    /// Where the carrier was told to set this agent down.
    pub(super) fn set_down_point(&self, rider: &Id) -> Option<Location> {
        let stop = self.published_stop(&self.carrier_of(rider)?, &format!("transfer:{rider}"))?;
        Some(stop.location)
    }

    /// The reporting agent is being set down at `point`, so its carrier is there.
    pub(super) fn halt_carrier(&mut self, point: Location, report: Report) {
        if let Some(carrier) = self.carrier_of(report.agent) {
            let stop = format!("transfer:{}", report.agent);
            self.call_at(point, &stop, Report { agent: &carrier, ..report });
            self.pending.write_agents.insert(carrier);
        }
    }

    /// Takes a carried agent back aboard, if it has no step left and its carrier is still there.
    pub(super) fn board_if_finished(&mut self, rider: &Id) -> bool {
        let boards = self.carrier_of(rider).is_some() && self.planner.steps(rider).is_empty();
        if boards {
            self.change_agent(rider, |agent| agent.state.return_aboard());
            self.pending.write_agents.insert(rider.clone());
        }
        boards
    }

    fn carrier_of(&self, rider: &Id) -> Option<Id> {
        let carrier = self.agents.get(rider)?.definition.carrier.clone()?;
        self.agents.contains_key(&carrier).then_some(carrier)
    }
}

impl AgentState {
    /// It has no place or load of its own any more. Its range stays used.
    pub(super) fn return_aboard(&mut self) {
        let progress = &mut self.progress;
        (progress.position, progress.base, progress.left) = (None, None, false);
        (progress.stock, progress.collected) = (None, Amount::default());
        self.odometer_at = None;
    }
}
