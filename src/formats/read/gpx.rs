//! GPX: each point is a row, and the elements inside it are the columns.

use std::collections::HashSet;

use encoding_rs::Encoding;
use quick_xml::XmlVersion;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::table::Table;
use super::{Draft, Reader, quoted};
use crate::formats::limits;
use crate::model::{Error, Location};

/// The encoding that an XML declaration names, unless the bytes are plainly UTF-8 after all.
pub fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    if !bytes.starts_with(b"<?xml") || str::from_utf8(bytes).is_ok() {
        return None;
    }
    match quick_xml::Reader::from_reader(bytes).read_event() {
        Ok(Event::Decl(declaration)) => declaration.encoder().map(Encoding::output_encoding),
        _ => None,
    }
}

pub fn read(text: &str, reader: &mut Reader) -> Result<Draft, Error> {
    let mut xml = quick_xml::Reader::from_str(text);
    xml.config_mut().expand_empty_elements = true;
    let mut walk = Walk::default();
    walk.run(&mut xml).map_err(|error| {
        let before = text.bytes().take(xml.buffer_position() as usize);
        error.within(format_args!("line {}", 1 + before.filter(|&byte| byte == b'\n').count()))
    })?;

    let Walk { mut waypoints, route, track, .. } = walk;
    let marked: HashSet<_> = waypoints.iter().map(Point::key).collect();
    let unmarked: Vec<bool> = route.iter().map(|point| !marked.contains(&point.key())).collect();
    waypoints
        .extend(route.into_iter().zip(unmarked).filter_map(|(point, new)| new.then_some(point)));
    if waypoints.is_empty() {
        reader.note(format!(
            "it has no waypoint or route, so its {} track points are the places",
            track.len()
        ));
        waypoints = track;
    } else if !track.is_empty() {
        reader.note(format!(
            "its waypoints and route points are the places; its {} track points are not",
            track.len()
        ));
    }
    let mut table = Table::with_locations("point");
    for (at, point) in waypoints.into_iter().enumerate() {
        table.start_row(at + 1, Some(point.location))?;
        point.elements.iter().try_for_each(|(name, text)| table.push_named(name, text))?;
    }
    table.into_draft(reader)
}

struct Point {
    location: Location,
    elements: Vec<(String, String)>,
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
    open: Option<Point>,
    text: String,
    depth: usize,
    points: usize,
}

impl Walk {
    fn run(&mut self, xml: &mut quick_xml::Reader<&[u8]>) -> Result<(), Error> {
        loop {
            match xml.read_event().map_err(not_xml)? {
                Event::Start(element) => self.enter(&element)?,
                Event::End(element) => self.leave(element.local_name().as_ref()),
                Event::Text(text) => self.text += &text.xml10_content(),
                Event::CData(text) => self.text += &text.xml10_content(),
                Event::GeneralRef(entity) => self.text += &resolve(&entity)?,
                Event::Eof if self.depth > 0 => {
                    return Err(Error::new("it is cut short before </gpx>"));
                }
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }

    fn enter(&mut self, element: &BytesStart) -> Result<(), Error> {
        self.depth += 1;
        limits::check("levels of nesting", self.depth, limits::XML_DEPTH)?;
        self.text.clear();
        match element.local_name().as_ref() {
            name if self.depth == 1 && name != "gpx" => {
                Err(Error::new(format!("it is XML that starts with {}, not GPX", quoted(name))))
            }
            "wpt" | "rtept" | "trkpt" if self.open.is_some() => {
                Err(Error::new("a point stands inside another"))
            }
            "wpt" | "rtept" | "trkpt" => {
                self.points += 1;
                limits::check("points", self.points, limits::ROWS)?;
                let location = Location::globe(degrees(element, "lat")?, degrees(element, "lon")?)?;
                self.open = Some(Point { location, elements: Vec::new() });
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn leave(&mut self, name: &str) {
        self.depth = self.depth.saturating_sub(1);
        let text = std::mem::take(&mut self.text);
        match (name, &mut self.open) {
            ("wpt", _) => self.waypoints.extend(self.open.take()),
            ("rtept", _) => self.route.extend(self.open.take()),
            ("trkpt", _) => self.track.extend(self.open.take()),
            (_, Some(point)) if !text.trim().is_empty() => {
                point.elements.push((name.to_owned(), text))
            }
            _ => {}
        }
    }
}

fn degrees(point: &BytesStart, name: &str) -> Result<f64, Error> {
    let attribute = point.try_get_attribute(name).map_err(not_xml)?;
    let attribute = attribute.ok_or_else(|| Error::new(format!("a point has no {name}")))?;
    let text = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(not_xml)?;
    let number = text.trim().replace(',', ".").parse();
    number.map_err(|_| Error::new(format!("{name} {} is not a number", quoted(&text))))
}

/// Only XML's own entities are expanded, so a file cannot grow by defining more.
fn resolve(entity: &BytesRef) -> Result<String, Error> {
    let name = entity.xml10_content();
    let character = entity.resolve_char_ref().map_err(not_xml)?.map(String::from);
    let text = character.or_else(|| resolve_predefined_entity(&name).map(str::to_owned));
    text.ok_or_else(|| Error::new(format!("the entity {} is not one of XML's own", quoted(&name))))
}

fn not_xml(error: impl ToString) -> Error {
    Error::new(format!("not valid XML: {:.200}", error.to_string().replace(char::is_control, " ")))
}
