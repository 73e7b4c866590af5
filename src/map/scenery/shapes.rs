//! Picks from an extract what is worth drawing.

use std::collections::BTreeMap;

use super::{sea, zooms};
use crate::map::drawing::{
    Kind, Line, Outline, Point, Rect, area, areas, is_ring, join, middle, name_of, road_name, tidy,
    trace,
};
use crate::map::pbf::{Extract, Tags};

/// A map with more is drawn without any, which keeps its memory for the roads.
const MOST_BUILDINGS: usize = 3_000_000;
/// The pixels that an area must span to be drawn, and to be named.
const VISIBLE: f64 = 3.0;
const NAMEABLE: f64 = 70.0;

/// Each shape with the first zoom that shows it, and the extent of the map.
pub fn gather(extract: &Extract) -> (Vec<(u8, Line<'_>)>, Option<Rect>) {
    let mut shapes = Shapes::default();
    shapes.add_lines(extract);
    shapes.add_areas(extract);
    for node in extract.nodes() {
        shapes.add_names(node.tags, Point::of(node.position));
    }
    let coasts = extract.ways().filter(|way| way.tags.get("natural") == Some("coastline"));
    let coasts = join(coasts.flat_map(|way| way.stretches()).map(trace).collect(), true);
    for coast in &coasts {
        shapes.add(Kind::Shore, None, coast.clone());
    }
    let extent = shapes.extent(extract);
    if let Some(extent) = extent {
        let streets = shapes.lines().filter(|line| line.kind.is_road() && line.kind < Kind::Tunnel);
        let dry: Vec<_> = streets.map(|line| line.points[line.points.len() / 2]).collect();
        for (kind, ring) in sea::rings(coasts, extent, &dry) {
            shapes.add(kind, None, ring);
        }
    }
    (shapes.0, extent)
}

#[derive(Default)]
struct Shapes<'a>(Vec<(u8, Line<'a>)>);

impl<'a> Shapes<'a> {
    fn lines(&self) -> impl Iterator<Item = &Line<'a>> {
        self.0.iter().map(|(_, line)| line)
    }

    fn add(&mut self, kind: Kind, name: Option<&'a str>, points: Vec<Point>) {
        let Some(rect) = Rect::around(points.iter().copied()) else { return };
        let visible = if is_ring(&points) { zooms::spanning(rect.size(), VISIBLE) } else { 0 };
        self.0.push((zooms::first(kind).0.max(visible), Line { kind, name, points }));
    }

    /// A street comes in many ways. Joined, it simplifies well and has room for its name.
    fn add_lines(&mut self, extract: &'a Extract) {
        let mut alike: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for way in extract.ways() {
            // Pavements and crossings would draw each street three times.
            let is_clutter = || matches!(way.tags.get("footway"), Some("sidewalk" | "crossing"));
            let is_square = || way.tags.get("area") == Some("yes");
            if let Some(kind) = Kind::of_line(way.tags).filter(|_| !is_clutter() && !is_square()) {
                let name = zooms::first(kind).1.and(road_name(way.tags));
                alike.entry((kind, name)).or_default().extend(way.stretches().map(trace));
            }
        }
        for ((kind, name), lines) in alike {
            join(lines, false).into_iter().for_each(|line| self.add(kind, name, line));
        }
    }

    fn add_areas(&mut self, extract: &'a Extract) {
        let buildings = extract.ways().filter(|way| way.tags.get("building").is_some()).count();
        let kind_of = |tags: Tags<'_>| {
            Kind::of_area(tags).filter(|&it| it != Kind::Building || buildings <= MOST_BUILDINGS)
        };
        let wanted = |tags: Tags<'_>| kind_of(tags).or_else(|| Kind::of_place(tags)).is_some();
        for (tags, outline) in areas(extract, wanted) {
            let largest =
                outline.outer.iter().max_by(|a, b| area(a).abs().total_cmp(&area(b).abs()));
            let Some((ring, at)) = largest.and_then(|it| Some((it, middle(it)?))) else { continue };
            self.add_names(tags, at);
            let Some(kind) = kind_of(tags) else { continue };
            if let (Some(name), Some(first)) = (name_of(tags), zooms::first(kind).1) {
                let size = Rect::around(ring.iter().copied()).map_or(0, Rect::size);
                let line = Line { kind, name: Some(name), points: vec![at] };
                self.0.push((first.max(zooms::spanning(size, NAMEABLE)), line));
            }
            self.add_outline(kind, outline);
        }
    }

    /// A hole runs the other way round, and so stays empty when all rings are filled together.
    fn add_outline(&mut self, kind: Kind, Outline { outer, inner }: Outline) {
        let is_whole = outer.iter().all(|line| is_ring(line));
        for (lines, is_hole) in [(outer, false), (inner, true)] {
            for mut line in lines {
                if is_ring(&line) && (is_whole || !is_hole) {
                    if (area(&line) < 0.0) != is_hole {
                        line.reverse();
                    }
                    self.add(kind, None, line);
                } else if kind == Kind::Water && line.len() >= 2 {
                    // To guess the rest of a lake that is cut off could put a street under water.
                    self.add(Kind::Shore, None, line);
                }
            }
        }
    }

    fn add_names(&mut self, tags: Tags<'a>, at: Point) {
        let place = Kind::of_place(tags).zip(name_of(tags));
        let house = Some(Kind::House).zip(tags.get("addr:housenumber").and_then(tidy));
        if let Some((kind, name)) = place.or(house) {
            self.add(kind, Some(name), vec![at]);
        }
    }

    /// Every road is inside. Other things count only within the file's own bounds, because a
    /// ferry or a river may run far beyond them.
    fn extent(&self, extract: &Extract) -> Option<Rect> {
        let claimed = extract.bounds.and_then(|corners| Rect::around(corners.map(Point::of)));
        Rect::around(self.lines().filter(|line| line.kind != Kind::Ferry).flat_map(|line| {
            let bounds = claimed.filter(|_| !line.kind.is_road());
            line.points.iter().map(move |&point| bounds.map_or(point, |it| it.clamp(point)))
        }))
    }
}
