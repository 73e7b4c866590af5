//! The base map under the picture, and the names on it.

use std::f64::consts::{PI, TAU};
use std::io::{self, Write};

use super::frame::{Frame, Pixel, WIDTH};
use crate::formats::xml_text;
use crate::map::{Kind, Map, Tile, TileAddress};

/// A tile is drawn about this wide, in the picture's units.
const TILE_WIDTH: f64 = 1024.0;
const TILE_UNITS: f64 = 4096.0;
const DEEPEST_ZOOM: f64 = 17.0;
/// Nearer to a pole, no tile is.
const LAST_LATITUDE: f64 = 85.0;
const MOST_TILES: usize = 36;
const MOST_NAMES: usize = 55;
/// About half the width of a letter, and half the height of a line with room round it.
const HALF_LETTER: f64 = 6.5;
const HALF_LINE: f64 = 22.0;

const LAND: &str = "#f4f3ef";
const WATER: &str = "#d3e3ee";
/// From the bottom up: each kind's colour, and its width unless it is an area.
const LOOKS: [(Kind, &str, Option<u8>); 14] = [
    (Kind::Sea, WATER, None),
    (Kind::Island, LAND, None),
    (Kind::Green, "#e3ebdb", None),
    (Kind::Water, WATER, None),
    (Kind::Stream, WATER, Some(2)),
    (Kind::River, WATER, Some(5)),
    (Kind::Building, "#e9e7e1", None),
    (Kind::Rail, "#d9d6d2", Some(2)),
    (Kind::Lane, "#dddbd5", Some(2)),
    (Kind::Street, "#d2d0ca", Some(3)),
    (Kind::Tertiary, "#cdcbc4", Some(4)),
    (Kind::Secondary, "#c8c5be", Some(5)),
    (Kind::Primary, "#c3c0b8", Some(6)),
    (Kind::Motorway, "#bdb9b0", Some(7)),
];

/// The tiles that a frame shows.
pub struct Scenery<'a> {
    frame: &'a Frame,
    /// How many go round the globe.
    across: f64,
    tiles: Vec<([f64; 2], Tile<'a>)>,
}

/// Names that neither overlap nor repeat. The first to ask for a spot gets it.
#[derive(Default)]
pub struct Names {
    /// The middle of each, and half its width and height.
    taken: Vec<(Pixel, [f64; 2])>,
    written: Vec<String>,
    pub svg: String,
}

impl<'a> Scenery<'a> {
    /// `None` if the map has nothing there.
    pub fn of(map: &'a Map, frame: &'a Frame) -> Option<Self> {
        let [west, north] = frame.view.place([0.0, 0.0]);
        let [east, south] = frame.view.place([WIDTH, frame.height]);
        let zoom = (360.0 / (east - west) * WIDTH / TILE_WIDTH).log2().round();
        let zoom = zoom.clamp(0.0, DEEPEST_ZOOM) as u8;
        let across = f64::from(1 << zoom);
        let column = |lon: f64| ((0.5 + lon / 360.0) * across).floor() as i64;
        let row = |lat: f64| {
            let lat = lat.clamp(-LAST_LATITUDE, LAST_LATITUDE).to_radians();
            ((0.5 - lat.tan().asinh() / TAU) * across) as u32
        };
        let squares = (row(north)..=row(south))
            .flat_map(|y| (column(west)..=column(east)).map(move |x| (x, y)));
        let tiles = squares.take(MOST_TILES).filter_map(|(x, y)| {
            let address = TileAddress::new(zoom, x.rem_euclid(1 << zoom) as u32, y).ok()?;
            Some(([x as f64, f64::from(y)], map.scenery().tile(address)))
        });
        let tiles: Vec<_> = tiles.filter(|(_, tile)| !tile.shapes.is_empty()).collect();
        (!tiles.is_empty()).then_some(Self { frame, across, tiles })
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        for (kind, colour, width) in LOOKS {
            let shapes = self.tiles.iter().flat_map(|(corner, tile)| {
                tile.shapes.get(&kind).into_iter().flatten().map(|steps| self.line(*corner, steps))
            });
            let shapes: Vec<_> = shapes.collect();
            match width {
                _ if shapes.is_empty() => {}
                None => {
                    writeln!(out, r#"<path fill="{colour}" d="{}"/>"#, self.frame.rings(&shapes))?
                }
                Some(width) => writeln!(
                    out,
                    r#"<path stroke="{colour}" stroke-width="{width}" d="{}"/>"#,
                    self.frame.lines(&shapes)
                )?,
            }
        }
        Ok(())
    }

    /// Towns, districts and streets, the greater first.
    pub fn name(&self, names: &mut Names) {
        let labels = self.tiles.iter();
        let labels =
            labels.flat_map(|(corner, tile)| tile.labels.iter().map(move |it| (*corner, it)));
        let mut labels: Vec<_> = labels.filter(|(_, label)| label.kind <= Kind::Street).collect();
        let room = |along: Option<[i32; 2]>| along.map(|[x, y]| f64::from(x).hypot(f64::from(y)));
        labels.sort_by_key(|(_, it)| (it.kind, room(it.along).map(|room| -room as i32)));
        for (corner, label) in labels {
            let angle = label.along.map_or(0.0, |[x, y]| (f64::from(y) / f64::from(x)).atan());
            let class = if label.along.is_some() { "street" } else { "town" };
            let at = self.pixel(corner, label.at);
            names.add(self.frame, label.text, at, angle, class);
        }
    }

    fn line(&self, corner: [f64; 2], steps: &[[i32; 2]]) -> Vec<Pixel> {
        let mut at = [0, 0];
        let corners = steps.iter().map(|[x, y]| {
            at = [at[0] + x, at[1] + y];
            self.pixel(corner, at)
        });
        corners.collect()
    }

    fn pixel(&self, corner: [f64; 2], units: [i32; 2]) -> Pixel {
        let [x, y] =
            [0, 1].map(|it| (corner[it] + f64::from(units[it]) / TILE_UNITS) / self.across);
        let (lon, lat) = ((x - 0.5) * 360.0, (PI - TAU * y).sinh().atan().to_degrees());
        self.frame.view.pixel_unwrapped([lon, lat])
    }
}

impl Names {
    pub fn keep_clear(&mut self, at: Pixel, radius: f64) {
        self.taken.push((at, [radius; 2]));
    }

    /// Tells whether there was room. `angle` is in radians.
    pub fn add(&mut self, frame: &Frame, text: &str, at: Pixel, angle: f64, class: &str) -> bool {
        let half_length = HALF_LETTER * text.chars().count() as f64;
        let half = [angle.cos(), angle.sin()].map(|it| half_length * it.abs() + HALF_LINE);
        let overlaps = |(other, other_half): &(Pixel, [f64; 2])| {
            (0..2).all(|axis| (at[axis] - other[axis]).abs() < half[axis] + other_half[axis])
        };
        let corner = |sign: f64| [0, 1].map(|axis| at[axis] + sign * half[axis]);
        let fits = self.written.len() < MOST_NAMES
            && !self.written.iter().any(|written| written == text)
            && frame.holds(corner(-1.0), 0.0)
            && frame.holds(corner(1.0), 0.0)
            && !self.taken.iter().any(overlaps);
        if fits {
            self.taken.push((at, half));
            self.written.push(text.to_owned());
            self.svg += &format!(
                r#"<text class="{class}" transform="translate({:.0} {:.0}) rotate({:.0})">{}</text>"#,
                at[0],
                at[1],
                angle.to_degrees(),
                xml_text(text)
            );
        }
        fits
    }
}
