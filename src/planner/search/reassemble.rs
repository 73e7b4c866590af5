//! Builds routes from segments of the present ones.

use smallvec::SmallVec;

use super::Worker;
use crate::planner::index::RouteIx;
use crate::planner::solution::{Segment, Stop};

impl Worker<'_> {
    /// The segments between the head and the tail that stay in this route, and where that tail starts.
    pub(super) fn moved<'p>(
        &self,
        route: RouteIx,
        segments: &'p [Segment],
    ) -> (&'p [Segment], usize) {
        let last = self.solution.routes[route].last();
        match &segments[1..] {
            [middle @ .., tail]
                if (tail.route, tail.end, tail.backwards) == (route, last, false) =>
            {
                (middle, tail.start)
            }
            middle => (middle, last),
        }
    }

    /// Rebuilds routes from segments, which between them hold each of their stops once.
    pub fn reassemble(&mut self, routes: &[(RouteIx, &[Segment])]) {
        let instance = self.instance;
        if instance.uses.sweeps
            && routes.iter().flat_map(|it| it.1).any(|segment| segment.backwards)
        {
            return self.reassemble_with_other_nodes(routes);
        }
        let mut stops = std::mem::take(&mut self.assembly);
        let mut edits: SmallVec<[_; 5]> = SmallVec::new();
        for &(index, segments) in routes {
            let (agent, own, built) =
                (&instance.agents[index], &self.solution.routes[index], stops.len());
            let (first, (middle, kept)) = (segments[0].end, self.moved(index, segments));
            let mut previous = own.node(first - 1);
            for segment in middle.iter().filter(|segment| segment.start < segment.end) {
                let route = &self.solution.routes[segment.route];
                let (source, at) = (&route.stops[segment.start..segment.end], stops.len());
                let (front, back) = (source[0].node, source[source.len() - 1].node);
                let (entry, exit) = if segment.backwards { (back, front) } else { (front, back) };
                stops.push(Stop { node: entry, leg: instance.distance(agent, previous, entry) });
                if segment.backwards {
                    stops.extend(
                        source
                            .windows(2)
                            .rev()
                            .map(|pair| Stop { node: pair[0].node, leg: pair[1].leg }),
                    );
                } else {
                    stops.extend_from_slice(&source[1..]);
                }
                if !instance.travel.is_symmetric() {
                    (at + 1..stops.len()).for_each(|at| {
                        stops[at].leg = instance.distance(agent, stops[at - 1].node, stops[at].node)
                    });
                }
                previous = exit;
            }
            let idle = previous == agent.start && kept == own.last() && !agent.is_under_way();
            stops.push(Stop {
                node: own.node(kept),
                leg: if idle { 0.0 } else { instance.distance(agent, previous, own.node(kept)) },
            });
            edits.push((index, first..kept + 1, built..stops.len()));
        }
        for (route, range, built) in edits {
            self.solution.rearrange(instance, route, range, &stops[built], routes.len() == 1);
        }
        stops.clear();
        self.assembly = stops;
    }

    /// A sweep that is reversed becomes another node, so stops leave the plan and others enter it.
    fn reassemble_with_other_nodes(&mut self, routes: &[(RouteIx, &[Segment])]) {
        let instance = self.instance;
        let mut edits: SmallVec<[_; 3]> = SmallVec::new();
        for &(index, segments) in routes {
            let ((middle, kept), mut nodes) = (self.moved(index, segments), Vec::new());
            for segment in middle {
                let stops =
                    self.solution.routes[segment.route].stops[segment.start..segment.end].iter();
                match segment.backwards {
                    true => nodes.extend(stops.rev().map(|stop| instance.reversed(stop.node))),
                    false => nodes.extend(stops.map(|stop| stop.node)),
                }
            }
            edits.push((index, segments[0].end..kept, nodes));
        }
        for (route, range, _) in &edits {
            self.solution.splice(instance, *route, range.clone(), &[]);
        }
        for (route, range, nodes) in edits {
            self.solution.splice(instance, route, range.start..range.start, &nodes);
        }
    }
}
