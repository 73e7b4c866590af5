//! Finds a dropoff its leg, once its pickup has one.

use smallvec::SmallVec;

use super::{Extra, Inserter, Shortlist};
use crate::planner::index::NodeIx;
use crate::planner::params::TOLERANCE;
use crate::planner::segment::Head;
use crate::planner::solution::Pricer;

/// Legs that a dropoff may go on: the position that each leads to, and the distances to the dropoff and on from it.
pub type DropoffLegs = SmallVec<[(usize, f64, f64); 32]>;

impl Inserter<'_> {
    /// The legs on which the dropoff alone would miss no window.
    pub(super) fn dropoff_legs(&self, dropoff: NodeIx) -> DropoffLegs {
        let Pricer { instance, route, agent, .. } = self.pricer;
        let mut legs = DropoffLegs::new();
        for at in self.near_window(dropoff, 2..route.stops.len()) {
            let inbound = instance.distance(agent, route.node(at - 1), dropoff);
            let outbound = instance.distance(agent, dropoff, route.node(at));
            if self.keeps_windows(dropoff, at, inbound, outbound) {
                legs.push((at, inbound, outbound));
            }
        }
        legs
    }

    /// Tries the dropoff straight after its pickup, which ends `head`, and then on the later legs.
    pub(super) fn try_dropoffs(
        &self,
        at: usize,
        mut head: Head,
        mut leg: f64,
        dropoff: NodeIx,
        legs: &DropoffLegs,
        shortlist: &mut Shortlist,
    ) {
        let (pricer @ &Pricer { instance, route, agent, .. }, stop) =
            (&self.pricer, self.pricer.stop(dropoff));
        let to_pickup = head.timing.distance - route.timings[at - 1].distance;
        let detour = to_pickup + leg - route.stops[at].leg;
        let least_price = self.least_price + self.surcharge;
        let pace = if instance.travel.has_even_pace() { agent.mode.pace } else { 0.0 };
        let direct = (
            at,
            instance.distance(agent, self.new.node, dropoff),
            instance.distance(agent, dropoff, route.node(at)),
        );
        let (mut reached, outbound) = (at, leg);
        // A later pickup can take waiting out of a ride, and a break may move out of it.
        let max_ride = instance.task_at(dropoff).and_then(|task| instance.tasks[task].max_ride());
        let rests: f64 = route
            .breaks
            .iter()
            .filter(|rest| rest.after + 1 >= at)
            .map(|rest| rest.end - rest.start)
            .sum();
        let latest_busy =
            head.timing.busy() + rests + max_ride.unwrap_or(f64::INFINITY) + TOLERANCE;
        for &(later, inbound, onward) in
            [&direct].into_iter().chain(legs.iter().filter(|it| it.0 > at))
        {
            let replaced = if later == at { outbound } else { route.stops[later].leg };
            let detour = detour + (inbound + onward - replaced);
            let may_pay = detour * pace <= self.spare_time
                && shortlist.has_room_for(least_price + self.least_rate * detour);
            if !may_pay && !agent.loops {
                continue;
            }
            for position in reached..later {
                let has_room = self.fits(position + 1, |cargo, slack| slack.here - cargo.transit);
                match pricer.visit(&head, leg, &pricer.own_stop(position)) {
                    Some(next) if has_room && next.timing.busy() <= latest_busy => {
                        (head, leg) = (next, route.stops[position + 1].leg)
                    }
                    _ => return,
                }
            }
            reached = later;
            if let Some(dropped) = pricer.visit(&head, inbound, &stop)
                && dropped.timing.start - dropped.timing.idle <= latest_busy
                && (later == at || self.keeps_rides(&head, &dropped, later))
            {
                self.finish(&dropped, onward, later, (at, Extra::Dropoff(later)), shortlist);
            }
        }
    }
}
