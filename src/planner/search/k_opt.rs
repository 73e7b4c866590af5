//! Local search in the manner of Lin and Kernighan (1973): cut a few legs and join the ends anew.
//! That one move is 2-opt, Or-opt, and every exchange of tails and segments between routes.

use smallvec::SmallVec;

use super::Worker;
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::instance::{Instance, Role, Source};
use crate::planner::params::k_opt::*;
use crate::planner::solution::Segment;

const MOST_CUTS: usize = 3;

/// One side of a leg that is cut.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Endpoint {
    route: RouteIx,
    /// The position that the leg leads to.
    leg: usize,
    /// Whether this is that position, or the one before it.
    ahead: bool,
}

/// Endpoints 2k and 2k+1 are the two sides of a cut. Each odd endpoint joins the next, and the last the first.
type Endpoints = [Endpoint; 2 * MOST_CUTS];

/// What steers one run of the search.
#[derive(Clone, Copy)]
struct KOptParams {
    /// How many joins are tried after each cut.
    breadth: [usize; MOST_CUTS - 1],
    /// A move is priced in full only if the distance that it saves lies between these.
    least_saving: f64,
    most_saving: f64,
    /// A join may use up the saving so far, and this much more.
    credit: f64,
    noise: f64,
    usual_copy: Option<usize>,
}

impl Endpoint {
    fn position(self) -> usize {
        self.leg - usize::from(!self.ahead)
    }

    fn opposite(self) -> Self {
        Self { ahead: !self.ahead, ..self }
    }
}

/// Whether stops may come in any order. Windows and pairs break under most moves of whole segments.
pub(super) fn is_order_free(instance: &Instance) -> bool {
    !instance.uses.windows && !instance.uses.dropoffs
}

/// Whether such moves pay in a route of this many stops. Full loads allow them only within one route.
pub(super) fn k_opt_pays(instance: &Instance, stops: usize) -> bool {
    is_order_free(instance)
        && stops > if instance.uses.bounded_loads() { LONG_LOADED_ROUTE } else { LONG_ROUTE }
}

/// Whether segments move freely between routes, so that even short ones gain from it.
pub(super) fn k_opt_pays_between_routes(instance: &Instance) -> bool {
    k_opt_pays(instance, LONG_ROUTE + 1) && !instance.uses.coverage() && !instance.live
}

impl Worker<'_> {
    /// Improves every route until no move gains, or `stop` says so. With `ties_only`, it looks only at
    /// moves that add no distance.
    pub fn descend(&mut self, ties_only: bool, stop: &dyn Fn() -> bool) {
        self.active.clear();
        let routes = self.solution.routes.iter();
        self.active.extend(
            routes
                .flat_map(|route| route.nodes())
                .filter(|&node| self.instance.nodes[node].role.is_neighbour()),
        );
        if self.instance.uses.reach && !ties_only {
            self.prune(stop);
        }
        let mut params = self.k_opt_params();
        if ties_only {
            let tie = 1e-9 * self.mean_leg();
            params = KOptParams {
                least_saving: -tie,
                most_saving: tie,
                credit: tie,
                breadth: TIE_BREADTH,
                ..params
            };
        }
        while !stop() && self.improve_next(params) {
            self.solution.commit();
        }
        self.solution.routes.keys().for_each(|route| self.drop_needless_reloads(route));
        self.solution.sync_coverage(self.instance);
        self.serve_freed();
        self.solution.commit();
    }

    /// Orders a route afresh after a stop has been taken out of it, and changes no other route.
    pub fn straighten(&mut self, route: RouteIx) {
        self.repair(route);
        self.solution.sync_coverage(self.instance);
        let allowed = self.solution.routes.keys().map(|other| other == route).collect();
        let mut worker = Worker::new(self.instance, self.solution, self.rng.u64(..));
        worker.allowed = Some(&allowed);
        let stops = worker.solution.routes[route].nodes();
        worker.active.extend(stops.filter(|&node| self.instance.nodes[node].role.is_neighbour()));
        let params = KOptParams { breadth: WEIGHTED_BREADTH, ..worker.k_opt_params() };
        while worker.improve_next(params) {}
    }

    pub(super) fn improve_by_k_opt(&mut self) {
        // Where order matters every move takes a pass over its route anyway.
        let params = KOptParams {
            usual_copy: (!self.is_weighted()).then_some(USUAL_COPY),
            ..self.k_opt_params()
        };
        while self.improve_next(params) {}
    }

    fn k_opt_params(&self) -> KOptParams {
        // Where order matters, a longer route may well be the better one, and so more moves may gain.
        let (breadth, least_saving) = if self.is_weighted() {
            (WEIGHTED_BREADTH, -WORST_DETOUR * self.mean_leg())
        } else {
            (BREADTH, 1e-9)
        };
        KOptParams {
            breadth,
            least_saving,
            most_saving: f64::INFINITY,
            credit: 0.0,
            noise: self.noise(),
            usual_copy: None,
        }
    }

    /// Whether the value depends on the order of the stops, and not just on the distance.
    pub(super) fn is_weighted(&self) -> bool {
        self.solution.weights.weighs_waits() || self.instance.uses.load_cost
    }

    fn mean_leg(&self) -> f64 {
        self.solution.routes.iter().map(|route| route.totals.distance).sum::<f64>()
            / self.solution.stop_count().max(1) as f64
    }

    /// Looks for a move at one active stop. Returns false if there is none left.
    fn improve_next(&mut self, params: KOptParams) -> bool {
        let Some(node) = self.active.pop() else { return false };
        let Some((route, position)) =
            self.solution.place(node).filter(|place| self.may_change(place.0))
        else {
            return true;
        };
        let (mut endpoints, last) = (Endpoints::default(), self.solution.routes[route].last());
        let before = Endpoint { route, leg: position, ahead: true };
        let from_start = (position == 1).then_some(before.opposite());
        for endpoint in [before, Endpoint { route, leg: position + 1, ahead: false }]
            .into_iter()
            .chain(from_start)
        {
            if endpoint.leg < self.first_open(route) {
                continue;
            }
            (endpoints[0], endpoints[1]) = (endpoint.opposite(), endpoint);
            let cut = self.cut_length(endpoint);
            // Nothing is saved by cutting an open end, and yet the route may gain by going on from it.
            let open_end = endpoint.leg == last && cut == 0.0;
            let credit = if open_end { f64::INFINITY } else { params.credit };
            if self.extend(&mut endpoints, 1, cut, credit, params) {
                break;
            }
        }
        true
    }

    /// With `cuts` legs cut and `saved` distance saved, joins the loose endpoint to a stop and cuts a leg there.
    fn extend(
        &mut self,
        endpoints: &mut Endpoints,
        cuts: usize,
        saved: f64,
        credit: f64,
        params: KOptParams,
    ) -> bool {
        let (instance, loose) = (self.instance, endpoints[2 * cuts - 1]);
        let agent = &instance.agents[loose.route];
        let (from, first) = (self.node_at(loose), self.node_at(endpoints[0]));
        for (route, position, partner, joined) in
            self.partners(loose, from, saved + credit, params.breadth[cuts - 1])
        {
            for endpoint in [
                Endpoint { route, leg: position, ahead: true },
                Endpoint { route, leg: position + 1, ahead: false },
            ] {
                let stops = &self.solution.routes[route].stops;
                let is_cut = endpoints[..2 * cuts]
                    .iter()
                    .step_by(2)
                    .any(|cut| (cut.route, cut.leg) == (route, endpoint.leg));
                if endpoint.leg < self.first_open(route)
                    || endpoint.leg >= stops.len()
                    || is_cut
                    || self.node_at(endpoint) != partner
                {
                    continue;
                }
                (endpoints[2 * cuts], endpoints[2 * cuts + 1]) = (endpoint, endpoint.opposite());
                let saved = saved - joined + self.cut_length(endpoint);
                let closing = instance.direct(agent, self.node_at(endpoint.opposite()), first);
                if (params.least_saving..=params.most_saving).contains(&(saved - closing))
                    && self.try_move(&endpoints[..2 * cuts + 2], params)
                {
                    return true;
                }
                if cuts + 1 < MOST_CUTS
                    && self.extend(endpoints, cuts + 1, saved, params.credit, params)
                {
                    return true;
                }
            }
        }
        false
    }

    /// The stops that a loose endpoint may join by a leg shorter than `longest`, each with the node
    /// that stands where it is joined, and that leg's length.
    #[inline(always)]
    fn partners(
        &self,
        loose: Endpoint,
        from: NodeIx,
        longest: f64,
        breadth: usize,
    ) -> SmallVec<[(RouteIx, usize, NodeIx, f64); 14]> {
        let (instance, own) = (self.instance, &self.solution.routes[loose.route]);
        let agent = &instance.agents[loose.route];
        let is_new = |route: RouteIx, position: usize| {
            route != loose.route || position.abs_diff(loose.position()) > 1
        };
        let mut partners = SmallVec::<[(RouteIx, usize, NodeIx, f64); 14]>::new();
        let mut exhausted = true;
        for node in instance.neighbours.of(from) {
            let Some((route, position)) = self
                .solution
                .place_near(instance, node)
                .filter(|&(route, at)| is_new(route, at) && self.may_change(route))
            else {
                continue;
            };
            // Of two stops that would each cover a short part, only the one in the route can be joined.
            if ![node, instance.reversed(node)]
                .contains(&self.solution.routes[route].node(position))
            {
                continue;
            }
            let length = instance.direct(agent, from, node);
            if length >= longest || partners.len() == breadth {
                exhausted = false;
                break;
            }
            partners.push((route, position, node, length));
        }
        // Among many covered tasks, a stop's nearest stops are not in its list.
        if exhausted
            && partners.len() < 2
            && instance.uses.coverage()
            && instance.points[from].is_some()
        {
            let others =
                instance.neighbours.beyond(from).filter_map(|node| self.solution.place(node));
            let mut others: SmallVec<[_; 32]> = match own.last() > SCANNED_ROUTE {
                true => others.filter(|place| self.may_change(place.0)).collect(),
                false => (1..own.last()).map(|at| (loose.route, at)).collect(),
            };
            others.retain(|&mut (route, at)| is_new(route, at));
            let measured = |(route, at): (RouteIx, usize)| {
                let ends = instance.directions(self.solution.routes[route].node(at));
                ends.map(move |node| (route, at, node, instance.direct(agent, from, node)))
            };
            partners.extend(
                others.into_iter().flat_map(measured).filter(|partner| partner.3 < longest),
            );
            partners.sort_unstable_by(|a, b| a.3.total_cmp(&b.3));
            partners.dedup();
            partners.truncate(breadth);
        }
        for position in [0, own.last()] {
            let length = instance.direct(agent, from, own.node(position));
            if length < longest && is_new(loose.route, position) {
                partners.push((loose.route, position, own.node(position), length));
            }
        }
        partners
    }

    fn try_move(&mut self, endpoints: &[Endpoint], params: KOptParams) -> bool {
        let mut segments = [Segment::default(); 2 * MOST_CUTS];
        let Some(spans) = self.trace(endpoints, &mut segments) else { return false };
        let routes: SmallVec<[_; MOST_CUTS]> =
            spans.iter().map(|&(route, from, to)| (route, &segments[from..to])).collect();
        let copied: usize = routes
            .iter()
            .flat_map(|&(route, segments)| self.moved(route, segments).0)
            .map(|segment| segment.end - segment.start)
            .sum();
        if params
            .usual_copy
            .is_some_and(|usual| copied > usual && self.rng.usize(..copied) >= usual)
        {
            return false;
        }
        let uses = &self.instance.uses;
        let may_lose = self.solution.weights.weighs_finishes() || uses.bounded_loads();
        if self.is_weighted() || (routes.len() > 1 && may_lose) {
            let prices = routes
                .iter()
                .map(|&(route, segments)| self.solution.price(self.instance, route, segments));
            if prices.sum::<Option<f64>>().is_none_or(|price| price >= -params.noise) {
                return false;
            }
        }
        let nodes: SmallVec<[NodeIx; 2 * MOST_CUTS]> =
            endpoints.iter().map(|&endpoint| self.node_at(endpoint)).collect();
        if self.instance.uses.passing
            && self.instance.uses.targets
            && !self.instance.uses.sweeps
            && self.would_uncover(endpoints, &nodes)
        {
            return false;
        }
        let improved = self
            .keep_if_within(endpoints[0].route, -params.noise, |worker| worker.reassemble(&routes));
        if improved {
            let (instance, solution) = (self.instance, &*self.solution);
            let in_route =
                |node| if solution.place(node).is_some() { node } else { instance.reversed(node) };
            self.active.extend(nodes.into_iter().map(in_route).filter(|&node| {
                !matches!(
                    self.instance.nodes[node].role,
                    Role::Start | Role::End | Role::Reload | Role::Await
                )
            }));
        }
        improved
    }

    /// Whether some task depends on a cut leg alone, and no new leg passes it.
    fn would_uncover(&mut self, endpoints: &[Endpoint], nodes: &[NodeIx]) -> bool {
        let instance = self.instance;
        let joins = || {
            (1..nodes.len()).step_by(2).map(|endpoint| {
                (endpoints[endpoint].route, nodes[endpoint], nodes[(endpoint + 1) % nodes.len()])
            })
        };
        endpoints.iter().step_by(2).any(|cut| {
            let route = &self.solution.routes[cut.route];
            let leg = Source::Leg(route.node(cut.leg - 1), route.node(cut.leg));
            let passed: SmallVec<[TaskIx; 16]> =
                self.solution.coverage.reach(instance, cut.route, leg).into();
            passed.into_iter().any(|task| {
                self.solution.coverage.count(task) == 1
                    && self.solution.stop_of(instance, task).is_none()
                    && !joins().any(|(route, from, to)| {
                        instance.reaches(route, Source::Leg(from, to), task)
                    })
            })
        })
    }

    /// Follows each cut route from its start through the new joins, and gives its span of `segments`.
    /// `None` if the joins leave a closed loop, or lead one start to another.
    #[inline(always)]
    fn trace(
        &self,
        endpoints: &[Endpoint],
        segments: &mut [Segment],
    ) -> Option<SmallVec<[(RouteIx, usize, usize); MOST_CUTS]>> {
        // For each cut, the next cut along its route and the one before it.
        let cuts = endpoints.len() / 2;
        let (mut next, mut previous) = ([None; MOST_CUTS], [None; MOST_CUTS]);
        for (cut, own) in endpoints.iter().step_by(2).enumerate() {
            let later = (0..cuts).map(|other| (endpoints[2 * other], other));
            let later = later.filter(|(it, _)| it.route == own.route && it.leg > own.leg);
            next[cut] = later.min_by_key(|(it, _)| it.leg).map(|(_, other)| other);
            next[cut].inspect(|&other| previous[other] = Some(cut));
        }
        let side =
            |cut: usize, ahead: bool| 2 * cut + usize::from(endpoints[2 * cut].ahead != ahead);
        let joined = |endpoint: usize| match endpoint {
            0 => endpoints.len() - 1,
            _ if endpoint + 1 == endpoints.len() => 0,
            _ => ((endpoint + 1) ^ 1) - 1,
        };
        let (mut spans, mut count) = (SmallVec::new(), 0);
        for first_cut in (0..cuts).filter(|&cut| previous[cut].is_none()) {
            let (first, Endpoint { route, leg, .. }) = (count, endpoints[2 * first_cut]);
            let (mut segment, mut exit) =
                (Segment::forwards(route, 0..leg), Some(side(first_cut, false)));
            while let Some(entry) = exit.map(joined) {
                segments[count] = segment;
                count += 1;
                let Endpoint { route, leg, ahead } = endpoints[entry];
                (segment, exit) = if ahead {
                    let cut = next[entry / 2];
                    let end = cut
                        .map_or(self.solution.routes[route].last(), |cut| endpoints[2 * cut].leg);
                    (Segment::forwards(route, leg..end), cut.map(|cut| side(cut, false)))
                } else {
                    let cut = previous[entry / 2]?;
                    (
                        Segment { route, start: endpoints[2 * cut].leg, end: leg, backwards: true },
                        Some(side(cut, true)),
                    )
                };
            }
            segments[count] = segment;
            count += 1;
            spans.push((route, first, count));
        }
        (count == cuts + spans.len()).then_some(spans)
    }

    /// The node that stands at this side of the cut, which behind a sweep is its other end.
    #[inline(always)]
    fn node_at(&self, endpoint: Endpoint) -> NodeIx {
        let node = self.solution.routes[endpoint.route].node(endpoint.position());
        if endpoint.ahead { node } else { self.instance.reversed(node) }
    }

    /// A sweep stays whole, so only the way on from it is cut.
    #[inline(always)]
    fn cut_length(&self, Endpoint { route, leg, .. }: Endpoint) -> f64 {
        let (agent, stops) = (&self.instance.agents[route], &self.solution.routes[route].stops);
        stops[leg].leg - self.instance.sweep_length(agent, stops[leg - 1].node)
    }
}
