//! The part of the ground that the picture shows, and lines on it as SVG paths of a bounded size.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::formats::{View, east_north};
use crate::model::Location;

/// In the picture's units, which are fine enough to be whole numbers.
pub const WIDTH: f64 = 2000.0;
const MARGIN: f64 = 110.0;
const LEAST_HEIGHT: f64 = 900.0;
const MOST_HEIGHT: f64 = 1800.0;
/// A path that would be longer is drawn more coarsely.
const PATH_BYTES: usize = 400_000;
/// On the globe, the picture shows at least this many degrees of latitude to each side: 110 m.
const LEAST_DEGREES: f64 = 0.001;

pub type Pixel = [f64; 2];

pub struct Frame {
    pub view: View,
    pub height: f64,
}

impl Frame {
    pub fn round(mut places: Vec<[f64; 2]>, on_globe: bool) -> Self {
        if let Some(&[east, north]) = places.first().filter(|_| on_globe)
            && places.iter().all(|place| (place[1] - north).abs() < LEAST_DEGREES)
        {
            places.extend([-LEAST_DEGREES, LEAST_DEGREES].map(|step| [east, north + step]));
        }
        let fit =
            |height| Self { view: View::fit(&places, on_globe, [WIDTH, height], MARGIN), height };
        let tallest = fit(MOST_HEIGHT);
        let top = places.iter().map(|&it| tallest.view.pixel(it)[1]).fold(MOST_HEIGHT, f64::min);
        fit((MOST_HEIGHT - 2.0 * (top - MARGIN)).round().clamp(LEAST_HEIGHT, MOST_HEIGHT))
    }

    /// Whether it is in the picture, or within so many units of it.
    pub fn holds(&self, [x, y]: Pixel, margin: f64) -> bool {
        (-margin..WIDTH + margin).contains(&x) && (-margin..self.height + margin).contains(&y)
    }

    pub fn strokes<'a>(&self, line: impl IntoIterator<Item = &'a Location>) -> Vec<Vec<Pixel>> {
        self.view.strokes(&line.into_iter().filter_map(east_north).collect::<Vec<_>>())
    }

    /// A step is drawn once, however many lines take it. A line of one point is a dot.
    pub fn lines(&self, lines: &[Vec<Pixel>]) -> String {
        bounded(|grid| {
            let (mut path, mut drawn, mut pen) = (String::new(), FxHashSet::default(), None);
            for line in lines {
                let mut corners = snapped(line, grid);
                corners.extend(corners.first().copied().filter(|_| corners.len() == 1));
                for &[from, to] in corners.array_windows() {
                    if self.may_cross(from, to) && drawn.insert([from.min(to), from.max(to)]) {
                        if pen.replace(to) != Some(from) {
                            let _ = write!(path, "M{} {}", from[0], from[1]);
                        }
                        step(from, to, &mut path);
                    }
                }
            }
            path
        })
    }

    pub fn rings(&self, rings: &[Vec<Pixel>]) -> String {
        bounded(|grid| {
            let mut path = String::new();
            for corners in rings.iter().map(|ring| snapped(ring, grid)).filter(|it| it.len() > 2) {
                if corners.iter().any(|&corner| self.may_cross(corners[0], corner)) {
                    let _ = write!(path, "M{} {}", corners[0][0], corners[0][1]);
                    corners.array_windows().for_each(|&[from, to]| step(from, to, &mut path));
                    path.push('z');
                }
            }
            path
        })
    }

    fn may_cross(&self, from: [i32; 2], to: [i32; 2]) -> bool {
        let meets = |axis: usize, size: f64| {
            f64::from(from[axis].max(to[axis])) > -MARGIN
                && f64::from(from[axis].min(to[axis])) < size + MARGIN
        };
        meets(0, WIDTH) && meets(1, self.height)
    }
}

/// The path on the finest grid on which it is short enough.
fn bounded(path_on: impl Fn(f64) -> String) -> String {
    let mut paths = (0..8).map(|power| path_on(f64::from(1 << power)));
    paths.find(|path| path.len() <= PATH_BYTES).unwrap_or_default()
}

fn snapped(line: &[Pixel], grid: f64) -> Vec<[i32; 2]> {
    let snap = |it: f64| ((it / grid).round() * grid).clamp(-1e8, 1e8) as i32;
    let mut corners: Vec<_> = line.iter().map(|corner| corner.map(snap)).collect();
    corners.dedup();
    corners
}

fn step(from: [i32; 2], to: [i32; 2], path: &mut String) {
    let _ = write!(path, "l{} {}", to[0] - from[0], to[1] - from[1]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_number_of_lines_makes_a_path_of_a_bounded_size() {
        let frame = Frame::round(vec![[0.0, 0.0], [1.0, 1.0]], false);
        let mut random = fastrand::Rng::with_seed(1);
        let mut line = |_| {
            let [x, y] = [WIDTH, frame.height].map(|size| size * random.f64());
            vec![[x, y], [x + 9.0 * random.f64(), y + 9.0 * random.f64()]]
        };
        let path = frame.lines(&(0..50_000).map(&mut line).collect::<Vec<_>>());
        assert!((PATH_BYTES / 4..=PATH_BYTES).contains(&path.len()), "{}", path.len());
    }
}
