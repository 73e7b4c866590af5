//! Stops whose window depends on when the agent comes, or whose length depends on who comes and from where.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{AgentData, Instance, Role, key};
use crate::model::{Hours, Work};
use crate::planner::index::NodeIx;
use crate::planner::params::TOLERANCE;
use crate::planner::segment::Duration;

pub struct Terms {
    gaps: Gaps,
    /// Its setup and service; and the same by the key of an agent's type.
    usual: (f64, f64),
    by_type: SmallVec<[(u64, (f64, f64)); 2]>,
}

/// The times between several windows: when each closes, and when the next opens.
#[derive(Debug, Clone, Default)]
pub struct Gaps(Box<[(f64, f64)]>);

impl Gaps {
    /// When something can start that is ready at this time, and may pass a window by `grace`.
    #[inline(always)]
    pub fn opening(&self, ready: f64, grace: f64) -> f64 {
        let gap = self.next(ready).filter(|gap| ready > gap.0 + grace + TOLERANCE);
        gap.map_or(ready, |gap| gap.1)
    }

    /// When the window closes that is open at this time or has just closed, unless that is the last.
    pub fn closing(&self, time: f64) -> Option<f64> {
        self.next(time).map(|gap| gap.0)
    }

    #[inline(always)]
    fn next(&self, time: f64) -> Option<(f64, f64)> {
        self.0.get(self.0.partition_point(|gap| gap.1 <= time + TOLERANCE)).copied()
    }
}

impl Instance {
    /// When the first window opens and the last closes, and the gaps between them.
    pub(super) fn hours(&self, hours: Hours) -> (f64, f64, Gaps) {
        let (span, mut gaps) = (hours.span(), Vec::new());
        if hours.several.len() > 1 {
            for pair in hours.windows().windows(2) {
                gaps.push((
                    self.seconds(pair[0].not_after, 0.0),
                    self.seconds(pair[1].not_before, 0.0),
                ));
            }
        }
        let opens = self.seconds(span.not_before, f64::NEG_INFINITY);
        (opens, self.seconds(span.not_after, f64::INFINITY), Gaps(gaps.into()))
    }

    /// `None` for a stop with one window and a fixed length.
    pub(super) fn terms_of(work: Work, gaps: Gaps) -> Option<Arc<Terms>> {
        let types = work.setup_by_type.keys().chain(work.service_by_type.keys());
        let by_type = types.map(|name| (key(name), work.of_type(Some(name))));
        let varies = !work.is_fixed() || !gaps.0.is_empty();
        varies.then(|| {
            Arc::new(Terms { gaps, usual: work.of_type(None), by_type: by_type.collect() })
        })
    }

    /// The stop as it is for an agent that comes from `from` at `arrival`.
    #[inline(always)]
    pub fn meet(
        &self,
        agent: &AgentData,
        [from, node]: [NodeIx; 2],
        arrival: f64,
        stop: Duration,
    ) -> Duration {
        let Some(terms) = self.terms(node) else { return stop };
        let grace = if agent.committed == Some(node) { self.window_grace } else { 0.0 };
        let own = terms.by_type.iter().find(|(kind, _)| Some(*kind) == agent.r#type);
        let (setup, service) = own.map_or(terms.usual, |own| own.1);
        let is_set_up = self.ends(from, node).is_some_and(|(a, b)| self.travel.is_same_place(a, b));
        Duration {
            opens: terms.gaps.opening(arrival.max(stop.opens), grace),
            span: if is_set_up { service } else { setup + service },
            ..stop
        }
    }

    /// When the stop can start, if it is ready at this time.
    pub fn opening(&self, node: NodeIx, ready: f64, grace: f64) -> f64 {
        self.gaps(node).map_or(ready, |gaps| gaps.opening(ready, grace))
    }

    /// When the window closes in which, or just past which, the stop starts at this time.
    #[inline(always)]
    pub fn closing(&self, node: NodeIx, start: f64) -> f64 {
        let closes = self.nodes[node].closes;
        self.gaps(node).and_then(|gaps| gaps.closing(start)).map_or(closes, |own| own.min(closes))
    }

    #[inline(always)]
    fn gaps(&self, node: NodeIx) -> Option<&Gaps> {
        self.terms(node).map(|terms| &terms.gaps)
    }

    #[inline(always)]
    fn terms(&self, node: NodeIx) -> Option<&Terms> {
        let node = Some(&self.nodes[node]).filter(|node| node.varies)?;
        self.tasks[node.task()].terms[usize::from(node.role == Role::Dropoff)].as_deref()
    }
}
