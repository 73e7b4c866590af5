//! GPX: each point is a row, and the elements inside it are the columns.
//! For cover tasks, each route and each track is a row too.

use std::collections::HashSet;

use quick_xml::events::BytesStart;

use super::geometry::Geometry;
use super::table::Table;
use super::{Draft, Reader, quoted, xml};
use crate::formats::limits;
use crate::model::{Error, Location};

type Elements = Vec<(String, String)>;

pub fn read(text: &str, reader: &mut Reader) -> Result<Draft, Error> {
    let mut walk = Walk::default();
    xml::walk(text, &mut walk)?;
    let Walk { waypoints, route, track, mut lines, .. } = walk;
    let points = if reader.set["kind"] == "cover" {
        waypoints
    } else {
        if !std::mem::take(&mut lines).is_empty() && reader.role == super::Role::Task {
            reader.note("--set kind=cover makes each route and track a line to be covered");
        }
        places(waypoints, route, track, reader)
    };
    let points = points.into_iter().map(|it| (vec![Geometry::Point(it.location)], it.elements));
    let mut table = Table::with_locations("point");
    for (number, (parts, elements)) in (1..).zip(points.chain(lines)) {
        table.start_feature(number, parts)?;
        elements.iter().try_for_each(|(name, text)| table.push_named(name, text))?;
    }
    table.into_draft(reader)
}

fn places(
    mut waypoints: Vec<Point>,
    route: Vec<Point>,
    track: Vec<Point>,
    reader: &mut Reader,
) -> Vec<Point> {
    let marked: HashSet<_> = waypoints.iter().map(Point::key).collect();
    let unmarked: Vec<bool> = route.iter().map(|point| !marked.contains(&point.key())).collect();
    waypoints
        .extend(route.into_iter().zip(unmarked).filter_map(|(point, new)| new.then_some(point)));
    if waypoints.is_empty() {
        reader.note(format!(
            "it has no waypoint or route, so its {} track points are the places",
            track.len()
        ));
        return track;
    }
    if !track.is_empty() {
        reader.note(format!(
            "its waypoints and route points are the places; its {} track points are not",
            track.len()
        ));
    }
    waypoints
}

struct Point {
    location: Location,
    elements: Elements,
}

impl Point {
    /// A route point with a waypoint's name and place is that waypoint again.
    fn key(&self) -> (Option<[u64; 3]>, Option<&str>) {
        let name = self.elements.iter().find(|(element, _)| element == "name");
        (
            self.location.cartesian().map(|axes| axes.map(f64::to_bits)),
            name.map(|(_, text)| text.as_str()),
        )
    }
}

#[derive(Default)]
struct Walk {
    waypoints: Vec<Point>,
    route: Vec<Point>,
    track: Vec<Point>,
    /// The routes and tracks again, each as a whole.
    lines: Vec<(Vec<Geometry>, Elements)>,
    open: Option<Point>,
    /// The route or track that is being read, and the corners of its last segment.
    line: (Vec<Geometry>, Elements),
    corners: Vec<Location>,
    points: usize,
}

impl xml::Visitor for Walk {
    const ROOT: &str = "gpx";

    fn enter(&mut self, name: &str, element: &BytesStart) -> Result<(), Error> {
        match name {
            "wpt" | "rtept" | "trkpt" if self.open.is_some() => {
                return Err(Error::new("a point stands inside another"));
            }
            "wpt" | "rtept" | "trkpt" => {
                self.points += 1;
                limits::check("points", self.points, limits::ROWS)?;
                let location = Location::globe(degrees(element, "lat")?, degrees(element, "lon")?)?;
                self.corners.extend((name != "wpt").then_some(location));
                self.open = Some(Point { location, elements: Vec::new() });
            }
            "rte" | "trk" => self.line = Default::default(),
            _ => {}
        }
        Ok(())
    }

    fn leave(&mut self, name: &str, _: &str, text: String) -> Result<(), Error> {
        match (name, &mut self.open) {
            ("wpt", _) => self.waypoints.extend(self.open.take()),
            ("rtept", _) => self.route.extend(self.open.take()),
            ("trkpt", _) => self.track.extend(self.open.take()),
            ("rte" | "trk" | "trkseg", None) => {
                self.line.0.extend(Geometry::line(std::mem::take(&mut self.corners)));
                if name != "trkseg" && !self.line.0.is_empty() {
                    self.lines.push(std::mem::take(&mut self.line));
                }
            }
            _ if text.trim().is_empty() => {}
            (_, Some(point)) => point.elements.push((name.to_owned(), text)),
            (_, None) => self.line.1.push((name.to_owned(), text)),
        }
        Ok(())
    }
}

fn degrees(point: &BytesStart, name: &str) -> Result<f64, Error> {
    let text = xml::attribute(point, name)?;
    let text = text.ok_or_else(|| Error::new(format!("a point has no {name}")))?;
    let number = text.trim().replace(',', ".").parse();
    number.map_err(|_| Error::new(format!("{name} {} is not a number", quoted(&text))))
}
