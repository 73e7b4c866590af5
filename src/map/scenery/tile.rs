//! One square of the base map at one zoom.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::zooms;
use crate::map::drawing::{
    Kind, Line, Point, Rect, Shelf, WORLD_BITS, clip_line, clip_ring, simplify,
};
use crate::model::Error;

/// A tile is 4,096 of its own units wide.
const SIDE_BITS: u8 = 12;
pub(super) const MOST_POINTS: usize = 100_000;
const MOST_LABELS: usize = 1000;
/// Half of the widest road, in the units of points, for a road that runs just outside.
const ROAD_MARGIN: i32 = 512;

/// In pixels: how far a street may stray from the straight line that its name follows, and the
/// shortest and longest stretch that gets one name.
const BEND: f64 = 5.0;
const SHORTEST: f64 = 36.0;
const LONGEST: f64 = 330.0;

/// Tiles are numbered as on any web map, from the north-west.
#[derive(Debug, Clone, Copy)]
pub struct TileAddress {
    zoom: u8,
    corner: Point,
}

impl TileAddress {
    pub fn new(zoom: u8, x: u32, y: u32) -> Result<Self, Error> {
        if zoom > zooms::DEEPEST || x.max(y) >> zoom > 0 {
            let most = zooms::DEEPEST;
            return Err(Error::new(format!("z is at most {most}, and x and y are below 2^z")));
        }
        let [x, y] = [x, y].map(|number| (number << (WORLD_BITS - zoom)) as i32);
        Ok(Self { zoom, corner: Point { x, y } })
    }

    pub(super) fn zoom(self) -> u8 {
        self.zoom
    }

    fn rect(self) -> Rect {
        let (min, last) = (self.corner, (1 << (WORLD_BITS - self.zoom)) - 1);
        Rect { min, max: Point { x: min.x + last, y: min.y + last } }
    }

    fn units(self, Point { x, y }: Point) -> [i32; 2] {
        [x - self.corner.x, y - self.corner.y].map(|it| it >> (WORLD_BITS - SIDE_BITS - self.zoom))
    }
}

/// A square of the base map, 4,096 units wide, with `x` to the east and `y` to the south.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct Tile<'a> {
    /// Lines and rings by kind. Each is its first point, and then the steps from point to point.
    /// A hole runs the other way round.
    pub shapes: BTreeMap<Kind, Vec<Vec<[i32; 2]>>>,
    /// The names whose middles are in this tile. Many overlap, and the reader chooses.
    pub labels: Vec<Label<'a>>,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Label<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub at: [i32; 2],
    /// The length and direction of the straight stretch of street or river that it names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub along: Option<[i32; 2]>,
}

impl<'a> Tile<'a> {
    /// A layer that does not fit is left out whole, with all finer ones: a part of one would look
    /// like a gap in the roads.
    pub(super) fn cut(address: TileAddress, layers: impl Iterator<Item = &'a Shelf>) -> Self {
        let rect = address.rect().grown(ROAD_MARGIN + 4 * zooms::pixel(address.zoom) as i32);
        let (mut tile, mut points) = (Self::default(), 0);
        for layer in layers {
            let (mut shapes, mut labels) = (Vec::new(), Vec::new());
            for line in layer.within(rect) {
                let room = MOST_LABELS - tile.labels.len() - labels.len();
                labels.extend(labels_of(&line, address).into_iter().take(room));
                let kind = line.kind;
                for part in clip(line, rect) {
                    let steps = steps(&simplify(&part, zooms::tolerance(address.zoom)), address);
                    points += steps.len();
                    shapes.push((kind, steps));
                }
                if points > MOST_POINTS {
                    return tile;
                }
            }
            tile.labels.extend(labels);
            for (kind, steps) in shapes.into_iter().filter(|(_, steps)| steps.len() >= 2) {
                tile.shapes.entry(kind).or_default().push(steps);
            }
        }
        tile
    }
}

fn clip(line: Line<'_>, rect: Rect) -> Vec<Vec<Point>> {
    match line.kind.is_area() {
        true => vec![clip_ring(line.points, rect)],
        false => clip_line(&line.points, rect),
    }
}

fn steps(line: &[Point], address: TileAddress) -> Vec<[i32; 2]> {
    let mut last = [0, 0];
    let steps = line.iter().map(|&point| {
        let [x, y] = address.units(point);
        let [last_x, last_y] = std::mem::replace(&mut last, [x, y]);
        [x - last_x, y - last_y]
    });
    steps.collect()
}

/// They are worked out from the unclipped line, so that tiles agree and none cuts a name.
fn labels_of<'a>(line: &Line<'a>, address: TileAddress) -> Vec<Label<'a>> {
    let is_named = zooms::first(line.kind).1.is_some_and(|first| first <= address.zoom);
    let Some(text) = line.name.filter(|_| is_named) else { return Vec::new() };
    let label = |at: Point, along| {
        let is_here = address.rect().meets(Rect::at(at));
        is_here.then(|| Label { kind: line.kind, text, at: address.units(at), along })
    };
    if let [at] = line.points[..] {
        return label(at, None).into_iter().collect();
    }
    let pixel = zooms::pixel(address.zoom);
    let mut labels = Vec::new();
    for stretch in simplify(&line.points, BEND * pixel).windows(2) {
        let (from, to) = (stretch[0], stretch[1]);
        let pixels = from.distance(to) / pixel;
        if pixels < SHORTEST || clip_line(stretch, address.rect().grown(1)).is_empty() {
            continue;
        }
        let parts = (pixels / LONGEST).ceil();
        let ([x0, y0], [x1, y1]) = (address.units(from), address.units(to));
        let along = [x1 - x0, y1 - y0].map(|length| length / parts as i32);
        let middles = (0..parts as u32).map(|part| (f64::from(part) + 0.5) / parts);
        labels.extend(middles.filter_map(|share| label(from.towards(to, share), Some(along))));
    }
    labels
}
