//! Orders a few sites by branch and bound, from the end backwards, as the last legs are the dearest.

use rustc_hash::FxHashMap;

use super::polish::polish;
use super::work::{Course, Stretch};
use crate::methods::deadline::Deadline;
use crate::methods::index::least;
use crate::methods::spanning_tree::{Edge, spanning_tree, total_length};

/// A set of sites, one bit for each.
type Sites = u32;

/// The best order or, at a limit, the best found.
pub fn order<D: Fn(usize, usize) -> f64>(
    course: &Course<D>,
    deadline: Deadline,
    nodes: Option<u64>,
) -> Vec<usize> {
    let (size, end) = (course.sites.len(), course.end());
    let table: Vec<f64> =
        (0..size * size).map(|at| (course.distance)(at / size, at % size)).collect();
    let course =
        Course { sites: course.sites.clone(), distance: |a: usize, b: usize| table[a * size + b] };
    let best = polish(&course, first_guess(&course), Deadline::default());
    let mut search = Search {
        course: &course,
        least_work: course.work(&best),
        best,
        backwards: Vec::new(),
        tree_bounds: FxHashMap::default(),
        tails: FxHashMap::default(),
        nodes_left: nodes.unwrap_or(u64::MAX),
        deadline,
    };
    search.explore((1 << end) - 2, course.at(end));
    search.best
}

/// Goes on to the site that costs least now and, by its weight, over the tree that is left.
fn first_guess<D: Fn(usize, usize) -> f64>(course: &Course<D>) -> Vec<usize> {
    let mut left = Vec::from_iter(1..course.end());
    let mut tree = tree(course, left.iter().copied());
    let (mut here, mut carried) = (0, course.sites[0].weight);
    std::iter::from_fn(|| {
        let ahead = total_length(&tree);
        let nearness = |site: usize| {
            carried * (course.distance)(here, site) + course.sites[site].weight * ahead
        };
        here = least(left.iter().copied(), nearness)?;
        carried += course.sites[here].weight;
        left.retain(|&site| site != here);
        let touching =
            (0..tree.len()).filter(|&at| tree[at].parent == here || tree[at].child == here);
        if let Some(longest) = least(touching, |at| -tree[at].length) {
            tree.swap_remove(longest);
        }
        Some(here)
    })
    .collect()
}

fn tree<D: Fn(usize, usize) -> f64>(
    course: &Course<D>,
    sites: impl Iterator<Item = usize>,
) -> Vec<Edge> {
    spanning_tree(0, sites, |a, b| (course.distance)(a, b).min((course.distance)(b, a)))
}

fn members(sites: Sites) -> impl Iterator<Item = usize> {
    (1..(Sites::BITS - sites.leading_zeros()) as usize).filter(move |site| sites >> site & 1 == 1)
}

/// The work of travelling the spanning tree's edges in the cheapest order, as if each could follow
/// any other, and the weight carried afterwards.
fn tree_bound<D: Fn(usize, usize) -> f64>(course: &Course<D>, sites: Sites) -> (f64, f64) {
    let mut edges = tree(course, members(sites));
    edges.iter_mut().for_each(|edge| edge.length += course.sites[edge.child].inner);
    let weight = |edge: &Edge| course.sites[edge.child].weight;
    let (mut work, mut carried, mut ahead) = (0.0, course.sites[0].weight, total_length(&edges));
    while let Some(next) =
        least(0..edges.len(), |at| weight(&edges[at]) * (ahead - edges[at].length))
    {
        let edge = edges.swap_remove(next);
        work += carried * edge.length;
        carried += weight(&edge);
        ahead -= edge.length;
    }
    (work, carried)
}

struct Search<'a, D> {
    course: &'a Course<D>,
    best: Vec<usize>,
    least_work: f64,
    /// The sites fixed so far, the last first.
    backwards: Vec<usize>,
    tree_bounds: FxHashMap<Sites, (f64, f64)>,
    /// The least work of a tail seen so far, by the sites before it and its first site.
    tails: FxHashMap<(Sites, usize), f64>,
    nodes_left: u64,
    deadline: Deadline,
}

impl<D: Fn(usize, usize) -> f64> Search<'_, D> {
    /// Tries each of the sites `left` just before `tail`, the most promising first.
    fn explore(&mut self, left: Sites, tail: Stretch) {
        let course = self.course;
        if left == 0 {
            let work = course.join(course.at(0), tail).work;
            if work < self.least_work {
                (self.least_work, self.best) =
                    (work, self.backwards.iter().rev().copied().collect());
            }
            return;
        }
        if self.nodes_left == 0 || self.deadline.has_passed() {
            return;
        }
        self.nodes_left -= 1;
        let children = members(left).map(|site| {
            let (left, tail) = (left & !(1 << site), course.join(course.at(site), tail));
            let (work, carried) =
                *self.tree_bounds.entry(left).or_insert_with(|| tree_bound(course, left));
            let link = members(left).map(|from| (course.distance)(from, site)).reduce(f64::min);
            let tail_work = carried * tail.length + tail.work;
            (work + carried * link.unwrap_or(0.0) + tail_work, tail_work, left, tail)
        });
        let mut children: Vec<_> = children.collect();
        children.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (bound, tail_work, left, tail) in children {
            if bound >= self.least_work {
                break;
            }
            // The tail of a best order is itself in the best order.
            let known = self.tails.entry((left, tail.first)).or_insert(f64::INFINITY);
            if tail_work < *known {
                *known = tail_work;
                self.backwards.push(tail.first);
                self.explore(left, tail);
                self.backwards.pop();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::load::work::tests::collect;
    use crate::methods::map::Map;

    fn least_work(work: &dyn Fn(&[usize]) -> f64, order: &mut [usize], fixed: usize) -> f64 {
        let trials = (fixed..order.len()).map(|at| {
            order.swap(fixed, at);
            let least = least_work(work, order, fixed + 1);
            order.swap(fixed, at);
            least
        });
        trials.reduce(f64::min).unwrap_or_else(|| work(order))
    }

    #[test]
    fn the_order_is_the_best_of_all_permutations() {
        let mut guess_lost = false;
        for seed in 0..30 {
            let map = Map::random(9, seed);
            let course = collect(&map);
            let best = least_work(&|order| course.work(order), &mut [1, 2, 3, 4, 5, 6, 7], 0);
            assert!((course.work(&order(&course, Deadline::default(), None)) - best).abs() < 1e-6);
            guess_lost |= course.work(&order(&course, Deadline::default(), Some(0))) > best + 1e-6;
        }
        assert!(guess_lost);
    }
}
