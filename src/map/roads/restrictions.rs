//! Turn restrictions, as runs of courses that may not be driven one after another.

use super::graph::{Course, Graph, Junction};
use super::profile::Profile;
use crate::map::pbf::{Extract, MemberKind, Relation, Tags};

/// Of members, of courses in one run, and of roads at one of its junctions.
/// A restriction with more is passed over.
pub const MOST_PARTS: usize = 32;

/// Each way's id, the order of its edges, and those edges.
pub struct Ways(Vec<(i64, u32, usize)>);

impl Ways {
    /// From the way and the order of each edge.
    pub fn new(edges: impl Iterator<Item = (i64, u32)>) -> Self {
        let mut all: Vec<_> = edges.enumerate().map(|(edge, (way, at))| (way, at, edge)).collect();
        all.sort_unstable();
        Self(all)
    }

    /// From its first node to its last, and from its last to its first.
    fn runs(&self, way: i64) -> [Vec<Course>; 2] {
        let own =
            self.0[self.0.partition_point(|it| it.0 < way)..].iter().take_while(|it| it.0 == way);
        let along: Vec<_> = own.map(|it| Course::both(it.2)[0]).collect();
        let against = along.iter().rev().map(|course| course.reversed()).collect();
        [along, against]
    }
}

/// For each profile. `junction` finds a node by its id.
pub fn forbidden(
    extract: &Extract,
    graph: &Graph,
    ways: &Ways,
    junction: impl Fn(i64) -> Option<Junction>,
) -> [Vec<Vec<Course>>; 3] {
    Profile::ALL.map(|profile| {
        let mut forbidden = Vec::new();
        for relation in extract.relations().filter(|it| it.members().count() <= MOST_PARTS) {
            let Some(rule) = rule(profile, relation.tags) else { continue };
            for run in (Reading { graph, ways, profile, relation }).runs(&junction) {
                if rule.starts_with("no_") {
                    forbidden.push(run);
                } else if rule.starts_with("only_") {
                    forbidden.extend(departures_from(graph, &run));
                }
            }
        }
        forbidden
    })
}

/// Such as `no_left_turn`, if it binds this profile.
fn rule<'a>(profile: Profile, tags: Tags<'a>) -> Option<&'a str> {
    let modes = profile.modes();
    let kind = tags.get("type")?.strip_prefix("restriction")?;
    let is_for_it = kind.strip_prefix(':').map_or(kind.is_empty(), |mode| modes.contains(&mode));
    let is_excepted =
        tags.get("except").is_some_and(|all| all.split(';').any(|it| modes.contains(&it.trim())));
    let own = modes.iter().find_map(|mode| tags.get_joined("restriction:", mode));
    let rule =
        own.or_else(|| tags.get("restriction").filter(|_| is_for_it && profile != Profile::Foot));
    rule.filter(|rule| !is_excepted && !rule.ends_with("_on_red"))
}

/// Each way of beginning the run and then leaving it.
fn departures_from(graph: &Graph, run: &[Course]) -> impl Iterator<Item = Vec<Course>> {
    (1..run.len()).flat_map(move |at| {
        let others = graph.leaving(graph.tail(run[at])).iter().filter(move |&&it| it != run[at]);
        others.map(move |&other| [&run[..at], &[other]].concat())
    })
}

struct Reading<'a> {
    graph: &'a Graph,
    ways: &'a Ways,
    profile: Profile,
    relation: Relation<'a>,
}

impl Reading<'_> {
    /// From each `from` to each `to`. There are none if members are missing or do not meet.
    fn runs(&self, junction: impl Fn(i64) -> Option<Junction>) -> Vec<Vec<Course>> {
        let graph = self.graph;
        let middles: Vec<_> = match self.members("via", MemberKind::Node).next() {
            Some(node) => Vec::from_iter(junction(node).map(|at| (at, Vec::new(), at))),
            None => {
                let chains = self.chains().into_iter();
                chains
                    .filter_map(|it| {
                        Some((graph.tail(*it.first()?), it.clone(), graph.head(*it.last()?)))
                    })
                    .collect()
            }
        };
        let mut runs = Vec::new();
        for (start, middle, end) in middles {
            for from in self.courses("from", |course| graph.head(course) == start) {
                let tos = self.courses("to", |course| graph.tail(course) == end);
                runs.extend(tos.map(|to| [&[from], &middle[..], &[to]].concat()));
            }
        }
        let is_plain = |&course: &Course| {
            graph.allows(self.profile, course)
                && graph.leaving(graph.tail(course)).len() <= MOST_PARTS
        };
        runs.retain(|run| run.len() <= MOST_PARTS && run.iter().all(is_plain));
        runs
    }

    /// The `via` ways end to end, starting from each end of the first.
    fn chains(&self) -> Vec<Vec<Course>> {
        let mut vias = self.members("via", MemberKind::Way).map(|way| self.ways.runs(way));
        let mut chains = vias.next().map(Vec::from).unwrap_or_default();
        let meet = |a: &Course, b: &Course| self.graph.head(*a) == self.graph.tail(*b);
        for runs in vias {
            chains.retain_mut(|chain| {
                let follows = |run: &&Vec<Course>| {
                    chain.last().zip(run.first()).is_some_and(|(a, b)| meet(a, b))
                };
                runs.iter().find(follows).map(|run| chain.extend(run)).is_some()
            });
        }
        chains
    }

    /// One for each way in this role. A way that runs through the junction could mean either side, and gives none.
    fn courses(&self, role: &str, fits: impl Fn(Course) -> bool) -> impl Iterator<Item = Course> {
        self.members(role, MemberKind::Way).filter_map(move |way| {
            let all = self.ways.runs(way).into_iter().flatten();
            let mut found = all.filter(|&it| fits(it) && self.graph.allows(self.profile, it));
            found.next().filter(|_| found.next().is_none())
        })
    }

    fn members(&self, role: &str, kind: MemberKind) -> impl Iterator<Item = i64> {
        self.relation.members().filter(move |it| it.role == role && it.kind == kind).map(|it| it.id)
    }
}
