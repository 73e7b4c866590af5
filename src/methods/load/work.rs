//! Work: each length times the weight carried over it.

/// A task, or a cluster of them.
#[derive(Clone, Copy, Default)]
pub struct Site {
    pub weight: f64,
    /// The distance travelled inside it, before its weight is taken on.
    pub inner: f64,
}

/// Sites to put in order. The first is the start and the last is the end.
pub struct Course<D> {
    pub sites: Vec<Site>,
    pub distance: D,
}

/// Sites in a row, summed up so that two rows join in constant time.
#[derive(Clone, Copy)]
pub struct Stretch {
    pub first: usize,
    pub last: usize,
    pub weight: f64,
    pub length: f64,
    /// Of carrying its own sites' weight to its last site.
    pub work: f64,
}

impl<D: Fn(usize, usize) -> f64> Course<D> {
    /// The `between` sites are numbered from 1.
    pub fn new(carried: f64, between: impl Iterator<Item = Site>, distance: D) -> Self {
        let mut sites = vec![Site { weight: carried, inner: 0.0 }];
        sites.extend(between.chain([Site::default()]));
        Self { sites, distance }
    }

    pub fn end(&self) -> usize {
        self.sites.len() - 1
    }

    #[inline]
    pub fn at(&self, site: usize) -> Stretch {
        let Site { weight, inner } = self.sites[site];
        Stretch { first: site, last: site, weight, length: inner, work: 0.0 }
    }

    #[inline]
    pub fn join(&self, head: Stretch, tail: Stretch) -> Stretch {
        let onward = (self.distance)(head.last, tail.first) + tail.length;
        Stretch {
            first: head.first,
            last: tail.last,
            weight: head.weight + tail.weight,
            length: head.length + onward,
            work: head.work + head.weight * onward + tail.work,
        }
    }

    /// From the start, through these sites, to the end.
    pub fn work(&self, order: &[usize]) -> f64 {
        let sites = order.iter().copied().chain([self.end()]);
        sites.fold(self.at(0), |head, site| self.join(head, self.at(site))).work
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::methods::map::Map;

    /// The paper's problem: the k-th leg costs k times its length.
    pub fn collect(map: &Map) -> Course<impl Fn(usize, usize) -> f64> {
        let sites = (2..map.points.len()).map(|_| Site { weight: 1.0, inner: 0.0 });
        Course::new(1.0, sites, |a, b| map.distance(a, b))
    }

    #[test]
    fn the_kth_leg_costs_k_times_its_length() {
        let map = Map::of(&[(0.0, 0.0), (3.0, 0.0), (3.0, 4.0), (0.0, 0.0)]);
        assert_eq!(collect(&map).work(&[1, 2]), 3.0 + 2.0 * 4.0 + 3.0 * 5.0);
        assert_eq!(collect(&map).work(&[2, 1]), 5.0 + 2.0 * 4.0 + 3.0 * 3.0);
    }
}
