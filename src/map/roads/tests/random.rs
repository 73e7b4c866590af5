//! Seeded towns and closures: every leg against Dijkstra's search, and every way against the rules.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use fastrand::Rng;

use super::*;
use crate::map::Position;
use crate::map::roads::graph::{Course, Graph, Stretch};
use crate::map::roads::leaving::starts;
use crate::map::roads::place::{Destination, Origin};
use crate::map::roads::profile::{Access, Profile};
use crate::map::roads::shortcuts::Shortcuts;
use crate::map::roads::snap::Snap;
use crate::map::roads::weight::Weight;
use crate::map::tests::seeds;
use crate::map::tests::sketch::Member;

const SIDE: usize = 7;
const MAX_SNAP: f64 = 500.0;

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn random_town(rng: &mut Rng) -> Sketch {
    let mut sketch = Sketch::default();
    let corners: Vec<Spot> = (0..SIDE * SIDE)
        .map(|it| ((it % SIDE) as f64 + rng.f64() * 0.6, (it / SIDE) as f64 + rng.f64() * 0.6))
        .collect();
    let mut ways = Vec::new();
    for from in 0..corners.len() {
        // The last two give a loop, and a second road between two corners.
        for (to, chance) in [(from + 1, 0.8), (from + SIDE, 0.8), (from, 0.03), (from + 1, 0.05)] {
            if to < corners.len() && to % SIDE >= from % SIDE && rng.f64() < chance {
                let (a, b) = (corners[from], corners[to]);
                let bend =
                    (a.0.midpoint(b.0) + rng.f64() * 0.2, a.1.midpoint(b.1) + rng.f64() * 0.2);
                let class =
                    pick(rng, &["residential", "residential", "primary", "service", "footway"]);
                let rule =
                    pick(rng, &["", "", "", "", "", "oneway=yes", "oneway=-1", "access=private"]);
                ways.push((
                    sketch.way(&[a, bend, b], &format!("highway={class}|{rule}")),
                    [from, to],
                ));
                if rng.f64() < 0.1 {
                    let spot = pick(rng, &[a, bend, bend]);
                    sketch.node(spot, pick(rng, &["barrier=bollard", "barrier=gate"]));
                }
            }
        }
    }
    for _ in 0..25 {
        let (first, [_, via]) = pick(rng, &ways);
        let (mut chain, mut at) = (vec![first], via);
        for _ in 0..rng.usize(1..=3) {
            let next: Vec<_> = ways.iter().filter(|way| way.1.contains(&at)).collect();
            let &(way, [a, b]) = pick(rng, &next);
            chain.push(way);
            at = a + b - at;
        }
        let mut members: Vec<_> = chain.iter().map(|&way| ("via", Member::Way(way))).collect();
        (members[0].0, members[chain.len() - 1].0) = ("from", "to");
        if chain.len() == 2 {
            members.push(("via", Member::Node(sketch.node(corners[via], ""))));
        }
        let rule = pick(rng, &["no_left_turn", "no_u_turn", "only_straight_on"]);
        sketch.relation(&members, &format!("type=restriction|restriction={rule}"));
    }
    sketch
}

fn random_spot(rng: &mut Rng) -> Spot {
    (rng.f64() * SIDE as f64, rng.f64() * SIDE as f64)
}

fn random_closure(rng: &mut Rng) -> Closure {
    let (x, y) = random_spot(rng);
    let near = [(); 3].map(|()| (x + rng.f64() * 2.0, y + rng.f64() * 2.0));
    match rng.u8(..3) {
        0 => circle("circle", (x, y), rng.f64()),
        1 => line("line", &near),
        _ => area("area", &near, &[]),
    }
}

/// Without the hierarchy.
fn dijkstra(shortcuts: &Shortcuts, from: Position, to: Position) -> Weight {
    let Shortcuts { network, closed, .. } = shortcuts;
    let (graph, snap) =
        (&*network.graph, |place| Snap::new(network, closed, place, MAX_SNAP).unwrap());
    let ends = snap(to).courses(graph);
    let drive = |weight: Weight, stretch: Stretch| match closed.is_open(stretch) {
        true => weight + graph.weight(network.profile, stretch),
        false => Weight::INFINITE,
    };
    let (mut best, mut queue, mut seen) = (Weight::INFINITE, BinaryHeap::new(), HashSet::new());
    let starts = starts(network, closed, &snap(from));
    let mut moves: Vec<_> = starts.iter().map(|it| (it.weight, it.rest, it.head)).collect();
    loop {
        for (weight, rest, head) in moves.drain(..) {
            for (_, share) in
                ends.iter().filter(|it| it.0 == rest.course.reversed() && rest.from <= 1.0 - it.1)
            {
                best = best.min(drive(weight, Stretch { to: 1.0 - share, ..rest }));
            }
            queue.push(Reverse((drive(weight, rest), head)));
        }
        let Some(Reverse((weight, vertex))) = queue.pop().filter(|it| it.0.0 < best) else {
            return best;
        };
        if seen.insert(vertex) {
            let turns = network.turns.from(vertex).iter();
            moves.extend(turns.map(|it| (weight + it.weight(), it.course.whole(), it.head)));
        }
    }
}

/// Whether the last of these courses may follow the others, by the graph's own rules.
fn is_lawful(graph: &Graph, profile: Profile, driven: &[Course]) -> bool {
    let passes_barrier = matches!(*driven, [.., a, b]
        if a != b.reversed() && graph.hindrance(profile, graph.head(a)).access == Access::Barred);
    graph.allows(profile, driven[driven.len() - 1])
        && !passes_barrier
        && !graph.forbidden[profile as usize].iter().any(|run| driven.ends_with(run))
}

/// Compares every leg between the places, and says how many had a way.
pub fn check_legs(map: &Map, profile: Profile, closures: &[Closure], places: &[Position]) -> usize {
    let router = map.routers.open[profile as usize].with_closures(closures);
    let (shortcuts, graph) = (router.shortcuts(), &*map.routers.networks.graph);
    let (origins, mut found) =
        (places.iter().map(|&it| (it, Origin::new(shortcuts, it, MAX_SNAP))), 0);
    let destinations = places.iter().map(|&it| (it, Destination::new(shortcuts, it, MAX_SNAP)));
    let destinations: Vec<_> = destinations.filter(|it| it.1.obstacle.is_none()).collect();
    for (from, origin) in origins {
        for (to, destination) in &destinations {
            let weight = origin.weight_to(destination, shortcuts);
            assert_eq!(
                weight,
                dijkstra(shortcuts, from, *to),
                "{profile:?} from {from:?} to {to:?}"
            );
            let way = origin.way_to(destination, shortcuts);
            assert_eq!(way.is_some(), weight.is_finite());
            if let Some(way) = way {
                check_way(shortcuts, &way, closures);
                let metres: f64 = way.iter().map(|&stretch| graph.metres(stretch)).sum();
                assert!((metres - weight.figures().0).abs() <= 0.051 * way.len() as f64, "{way:?}");
                found += 1;
            }
        }
    }
    found
}

fn check_way(shortcuts: &Shortcuts, way: &[Stretch], closures: &[Closure]) {
    let (graph, profile) = (&*shortcuts.network.graph, shortcuts.network.profile);
    for pair in way.windows(2) {
        let [a, b] = [pair[0], pair[1]];
        let meet = (a.to, b.from) == (1.0, 0.0) && graph.head(a.course) == graph.tail(b.course);
        assert!(meet || (a.course, a.to) == (b.course, b.from), "{way:?}");
    }
    let mut driven: Vec<_> =
        way.iter().filter(|it| it.from == 0.0 && it.to > 0.0).map(|it| it.course).collect();
    if way[0].from > 0.0 {
        driven.insert(0, way[0].course);
    }
    // Backing out of a closed street may break rules.
    let is_lawful = (1..=driven.len()).all(|end| is_lawful(graph, profile, &driven[..end]));
    assert!(is_lawful || !closures.is_empty(), "{way:?}");

    for closure in closures {
        let Extent::Circle { location, radius } = closure.extent else { continue };
        let tenths = way.iter().flat_map(|it| {
            (0..=10).map(|step| (it.course, it.from + (it.to - it.from) * f64::from(step) / 10.0))
        });
        let points =
            tenths.map(|(course, share)| graph.position(course.edge(), course.share(share)));
        let mut gaps =
            points.map(|it| it.metres_to(Position::of(&location).unwrap()) - radius).peekable();
        // With one closure, the way out of it ends at its edge.
        let out = if closures.len() == 1 || gaps.peek() > Some(&1.0) { 1.0 } else { f64::INFINITY };
        assert!(
            gaps.skip_while(|&gap| gap < out).all(|gap| gap > -0.1),
            "it enters {closure:?}: {way:?}"
        );
    }
}

#[test]
fn legs_agree_with_dijkstra_with_and_without_closures() {
    let mut found = 0;
    for seed in seeds(12) {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let map = open(&random_town(rng));
        let graph = &map.routers.networks.graph;
        let mut places: Vec<_> =
            (0..7).map(|_| Position::of(&location(random_spot(rng))).unwrap()).collect();
        let edge = rng.usize(..graph.edges.len());
        places.extend([0.0, 0.3, 0.6].map(|share| graph.position(edge, share)));
        for count in [0, 1, 4] {
            let closures: Vec<_> = (0..count).map(|_| random_closure(rng)).collect();
            found += Profile::ALL
                .iter()
                .map(|&it| check_legs(&map, it, &closures, &places))
                .sum::<usize>();
        }
    }
    assert!(found > 5000, "only {found} legs had a way");
}

/// The search over whole histories knows nothing of vertices.
#[test]
fn the_vertices_allow_exactly_the_turns_that_the_rules_do() {
    let mut refused = 0;
    for seed in seeds(12) {
        let map = open(&random_town(&mut Rng::with_seed(seed)));
        let network = map.routers.networks.of(Profile::Car);
        let (graph, turns) = (&*network.graph, &network.turns);
        let longest = graph.forbidden[0].iter().map(Vec::len).max().unwrap();
        let firsts = (0..graph.edges.len())
            .flat_map(Course::both)
            .filter(|&it| graph.allows(Profile::Car, it));
        let mut left: Vec<_> =
            firsts.map(|it| (vec![it], turns.vertex_after(graph, &[it]))).collect();
        while let Some((driven, vertex)) = left.pop() {
            let heads: HashMap<_, _> =
                turns.from(vertex).iter().map(|it| (it.course, it.head)).collect();
            for &course in graph.leaving(graph.head(driven[driven.len() - 1])) {
                let driven = [&driven[..], &[course]].concat();
                assert_eq!(
                    heads.contains_key(&course),
                    is_lawful(graph, Profile::Car, &driven),
                    "seed {seed}"
                );
                refused += usize::from(graph.forbidden[0].contains(&driven) && driven.len() > 2);
                left.extend(
                    heads
                        .get(&course)
                        .filter(|_| driven.len() < longest)
                        .map(|&head| (driven, head)),
                );
            }
        }
    }
    assert!(refused > 10, "only {refused} restrictions by ways were met");
}
