//! Lines packed into bytes, in bundles of neighbours, so that those of one spot are found at once.

use serde::{Deserialize, Serialize};

use super::{Kind, Point, Rect};
use crate::map::lists::Lists;

const POINTS_IN_A_BUNDLE: usize = 256;

/// A line, a ring or a single point, but never none.
#[derive(Clone, Serialize, Deserialize)]
pub struct Line<'a> {
    pub kind: Kind,
    pub name: Option<&'a str>,
    pub points: Vec<Point>,
}

impl Line<'_> {
    /// In short pieces, so that a look at one spot does not unpack the whole of a long road.
    pub fn pieces(self, segments: usize) -> impl Iterator<Item = Self> {
        let last = self.points.len() - 1;
        (0..last.max(1)).step_by(segments).map(move |from| Self {
            points: self.points[from..=last.min(from + segments)].to_vec(),
            ..self
        })
    }
}

/// A million junctions make some 20,000 bundles, which are few enough to look through.
#[derive(Default, Serialize, Deserialize)]
pub struct Shelf {
    boxes: Vec<Rect>,
    /// Each point is kept as the step from the one before, which takes two to four bytes.
    bundles: Lists<u8>,
}

impl Shelf {
    pub fn new(mut lines: Vec<Line<'_>>) -> Self {
        lines.sort_by_cached_key(|line| Rect::around(line.points.iter().copied()).map(order));
        let (mut shelf, mut bundle, mut count) = (Self::default(), Vec::new(), 0);
        for line in lines {
            count += line.points.len();
            bundle.push(line);
            if count >= POINTS_IN_A_BUNDLE {
                shelf.pack(std::mem::take(&mut bundle));
                count = 0;
            }
        }
        shelf.pack(bundle);
        shelf
    }

    fn pack(&mut self, mut bundle: Vec<Line<'_>>) {
        let points = bundle.iter().flat_map(|line| line.points.iter().copied());
        let Some(rect) = Rect::around(points) else { return };
        let mut last = rect.min;
        for point in bundle.iter_mut().flat_map(|line| &mut line.points) {
            (last, *point) = (*point, Point { x: point.x - last.x, y: point.y - last.y });
        }
        self.boxes.push(rect);
        self.bundles.push(postcard::to_stdvec(&bundle).expect("a vector takes any bytes"));
    }

    /// The lines whose bounding boxes meet `rect`.
    pub fn within(&self, rect: Rect) -> impl Iterator<Item = Line<'_>> {
        let near = (0..self.boxes.len()).filter(move |&bundle| self.boxes[bundle].meets(rect));
        near.flat_map(|bundle| self.unpack(bundle)).filter(move |line| {
            Rect::around(line.points.iter().copied()).is_some_and(|own| own.meets(rect))
        })
    }

    fn unpack(&self, bundle: usize) -> Vec<Line<'_>> {
        let mut lines: Vec<Line> = postcard::from_bytes(&self.bundles[bundle]).unwrap_or_default();
        let mut last = self.boxes[bundle].min;
        for point in lines.iter_mut().flat_map(|line| &mut line.points) {
            last = Point { x: last.x + point.x, y: last.y + point.y };
            *point = last;
        }
        lines
    }
}

/// Along Morton's curve, with the large apart from the small, whose bundles they would stretch.
fn order(rect: Rect) -> (u32, u64) {
    let Point { x, y } = rect.centre();
    let spread = |value: i32| (0..31).map(|bit| (value as u64 & 1 << bit) << bit).sum::<u64>();
    ((rect.size() >> 12).leading_zeros() / 3, spread(x) << 1 | spread(y))
}
