//! The paper's InsertOpt, which moves one site, and its TwoOpt, which swaps two.

use super::work::{Course, Stretch};
use crate::methods::deadline::Deadline;

/// Passes of one kind go on while each takes off this share of the work.
const WORTHWHILE: f64 = 0.001;
/// A move must gain more than rounding.
const LESS: f64 = 1.0 - 1e-11;

pub fn polish<D: Fn(usize, usize) -> f64>(
    course: &Course<D>,
    order: Vec<usize>,
    deadline: Deadline,
) -> Vec<usize> {
    let mut walk = Walk { course, order, heads: Vec::new(), tails: Vec::new() };
    walk.sum_up();
    for attempt in [Walk::move_site, Walk::swap_site] {
        loop {
            let before = walk.work();
            for position in (0..walk.order.len()).take_while(|_| !deadline.has_passed()) {
                attempt(&mut walk, position);
            }
            if walk.work() >= before * (1.0 - WORTHWHILE) {
                break;
            }
        }
    }
    walk.order
}

struct Walk<'a, D> {
    course: &'a Course<D>,
    order: Vec<usize>,
    /// The start and all before each position.
    heads: Vec<Stretch>,
    /// All from each position on, and the end.
    tails: Vec<Stretch>,
}

impl<D: Fn(usize, usize) -> f64> Walk<'_, D> {
    fn sum_up(&mut self) {
        let (course, count) = (self.course, self.order.len());
        self.heads.resize(count + 1, course.at(0));
        self.tails.resize(count + 1, course.at(course.end()));
        for (ahead, back) in (0..count).zip((0..count).rev()) {
            self.heads[ahead + 1] = course.join(self.heads[ahead], self.at(ahead));
            self.tails[back] = course.join(self.at(back), self.tails[back + 1]);
        }
    }

    fn at(&self, position: usize) -> Stretch {
        self.course.at(self.order[position])
    }

    fn work(&self) -> f64 {
        self.course.join(self.heads[0], self.tails[0]).work
    }

    /// The position that goes with the least work, if that is a gain.
    fn best(&self, trials: impl Iterator<Item = (usize, Stretch)>) -> Option<usize> {
        let limit = self.work() * LESS;
        let gains = trials.filter(|trial| trial.1.work < limit);
        gains.min_by(|a, b| a.1.work.total_cmp(&b.1.work)).map(|trial| trial.0)
    }

    fn move_site(&mut self, from: usize) {
        let (course, site) = (self.course, self.at(from));
        let (mut head, mut tail) = (self.heads[from], self.tails[from + 1]);
        let later = (from + 1..self.order.len()).map(|to| {
            head = course.join(head, self.at(to));
            (to, course.join(course.join(head, site), self.tails[to + 1]))
        });
        let earlier = (0..from).rev().map(|to| {
            tail = course.join(self.at(to), tail);
            (to, course.join(course.join(self.heads[to], site), tail))
        });
        if let Some(to) = self.best(later.chain(earlier)) {
            let site = self.order.remove(from);
            self.order.insert(to, site);
            self.sum_up();
        }
    }

    fn swap_site(&mut self, first: usize) {
        let course = self.course;
        let mut between: Option<Stretch> = None;
        let trials = (first + 1..self.order.len()).map(|second| {
            let other = self.at(second);
            let head = course.join(self.heads[first], other);
            let head = between.map_or(head, |between| course.join(head, between));
            between = Some(between.map_or(other, |between| course.join(between, other)));
            (second, course.join(course.join(head, self.at(first)), self.tails[second + 1]))
        });
        if let Some(second) = self.best(trials) {
            self.order.swap(first, second);
            self.sum_up();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::load::work::tests::collect;
    use crate::methods::map::Map;

    #[test]
    fn each_move_is_the_best_of_its_kind_by_a_full_recount() {
        let map = Map::random(22, 3);
        let course = collect(&map);
        let mut walk =
            Walk { course: &course, order: Vec::from_iter(1..21), heads: vec![], tails: vec![] };
        walk.sum_up();
        for position in 0..20 {
            let swaps = position % 2 == 0;
            let trials = (if swaps { position } else { 0 }..20).map(|to| {
                let mut order = walk.order.clone();
                if swaps {
                    order.swap(position, to);
                } else {
                    let site = order.remove(position);
                    order.insert(to, site);
                }
                course.work(&order)
            });
            let best = trials.fold(f64::MAX, f64::min);
            if swaps {
                walk.swap_site(position)
            } else {
                walk.move_site(position)
            }
            assert!((course.work(&walk.order) - best).abs() < 1e-6);
        }
    }
}
