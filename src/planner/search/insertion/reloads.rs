//! Adds a stop together with the reloads that it needs.

use smallvec::SmallVec;

use super::{Extra, Inserter, Shortlist};
use crate::planner::index::NodeIx;
use crate::planner::segment::Head;
use crate::planner::solution::Pricer;

impl Inserter<'_> {
    pub(super) fn try_reloads(&self, at: usize, shortlist: &mut Shortlist) {
        let Pricer { route, agent, .. } = self.pricer;
        let fits_after_reload = self.fits(at, |cargo, slack| {
            (slack.here - cargo.delivery.max(cargo.transit)).min(slack.after - cargo.pickup)
                + slack.collected
        });
        let fits_before_reload = self.fits(at, |cargo, slack| {
            (slack.before - cargo.delivery).min(slack.here - cargo.pickup - cargo.transit)
                + slack.ahead
        });
        let befores = self.reload_sites(route.node(at - 1), self.new.node);
        let afters = self.reload_sites(self.new.dropoff.unwrap_or(self.new.node), route.node(at));
        let mut try_between = |before, after| self.try_run(at, before, after, shortlist);
        if fits_after_reload {
            befores.iter().for_each(|&site| try_between(Some(site), None));
        }
        if fits_before_reload
            && (self.new.dropoff.is_none() || agent.definition.recharge || agent.ends_empty())
        {
            afters.iter().for_each(|&site| try_between(None, Some(site)));
        }
        if agent.definition.recharge || agent.ends_empty() {
            for &before in &befores {
                afters.iter().for_each(|&after| try_between(Some(before), Some(after)));
            }
        }
    }

    /// The site that is least out of the way and, where range may rule that out, those nearest to either end.
    fn reload_sites(&self, from: NodeIx, to: NodeIx) -> SmallVec<[NodeIx; 3]> {
        let Pricer { instance, agent, .. } = self.pricer;
        let ways = [(from, to), (from, from), (to, to)];
        let ways = ways[..if agent.definition.recharge { 3 } else { 1 }].iter();
        let mut sites: SmallVec<_> =
            ways.filter_map(|&(from, to)| instance.reload_between(agent, from, to)).collect();
        sites.sort_unstable();
        sites.dedup();
        sites
    }

    /// Tries the node and its dropoff between these reloads, all on the leg to `at`.
    fn try_run(
        &self,
        at: usize,
        before: Option<NodeIx>,
        after: Option<NodeIx>,
        shortlist: &mut Shortlist,
    ) {
        let pricer @ &Pricer { instance, route, agent, .. } = &self.pricer;
        let mut nodes =
            [before, Some(self.new.node), self.new.dropoff, after].into_iter().flatten();
        let visit = |head: Head, node| {
            pricer.visit(&head, instance.distance(agent, head.last, node), &pricer.stop(node))
        };
        if let Some(head) = nodes.try_fold(pricer.head_before(at), visit) {
            let outbound = instance.distance(agent, head.last, route.node(at));
            self.finish(&head, outbound, at, (at, Extra::Reloads(before, after)), shortlist);
        }
    }
}
