//! KML: each placemark is a row, and its name, folder and extended data are the columns.

use std::collections::HashSet;

use quick_xml::events::BytesStart;

use super::geometry::{Geometry, place};
use super::table::Table;
use super::{Draft, Reader, quoted, xml};
use crate::model::{Error, Location};

pub fn read(text: &str, reader: &mut Reader) -> Result<Draft, Error> {
    let mut walk = Walk { table: Table::with_locations("placemark"), ..Walk::default() };
    xml::walk(text, &mut walk)?;
    let links = "links to other files, which are not followed";
    match (walk.placemarks, walk.has_links) {
        (0, true) => {
            return Err(Error::new(format!(
                "it has only {links}; in Google My Maps, export it without \"Keep data up to date\""
            )));
        }
        (0, false) => return Err(Error::new("it has no placemark")),
        (_, true) => reader.note(format!("it has {links}")),
        (_, false) => {}
    }
    if walk.has_labels {
        reader.note("a lone point in the placemark of a line or an area was taken for its label");
    }
    walk.table.into_draft(reader)
}

#[derive(Default)]
struct Walk {
    table: Table,
    /// The names of the open folders, outermost first.
    folders: Vec<String>,
    open: Option<Placemark>,
    placemarks: usize,
    has_links: bool,
    has_labels: bool,
}

#[derive(Default)]
struct Placemark {
    cells: Vec<(String, String)>,
    /// The name of the extended datum that is being read.
    datum: String,
    parts: Vec<Geometry>,
    /// Of the point, line or ring that is being read.
    corners: Vec<Location>,
    /// Of the polygon that is being read.
    rings: Vec<Vec<Location>>,
}

impl xml::Visitor for Walk {
    const ROOT: &str = "kml";

    fn enter(&mut self, name: &str, element: &BytesStart) -> Result<(), Error> {
        match (name, &mut self.open) {
            ("Placemark", Some(_)) => return Err(Error::new("a placemark stands inside another")),
            ("Placemark", None) => self.open = Some(Placemark::default()),
            ("Folder", None) => self.folders.push(String::new()),
            ("NetworkLink", _) => self.has_links = true,
            ("Data" | "SimpleData", Some(placemark)) => {
                placemark.datum = xml::attribute(element, "name")?.unwrap_or_default();
            }
            _ => {}
        }
        Ok(())
    }

    fn leave(&mut self, name: &str, parent: &str, text: String) -> Result<(), Error> {
        match (name, parent, &mut self.open) {
            ("Placemark", ..) => return self.add_row(),
            (_, _, Some(placemark)) => return placemark.leave(name, parent, text),
            ("Folder", ..) => drop(self.folders.pop()),
            ("name", "Folder", _) => self.folders.last_mut().into_iter().for_each(|own| {
                own.clone_from(&text);
            }),
            _ => {}
        }
        Ok(())
    }
}

impl Walk {
    fn add_row(&mut self) -> Result<(), Error> {
        let Placemark { cells, mut parts, .. } = self.open.take().unwrap_or_default();
        // Google Earth names only points, so a shape is often given one to carry its name.
        if parts.len() > 1 && parts.iter().filter(|part| part.shape().is_none()).count() == 1 {
            parts.retain(|part| part.shape().is_some());
            self.has_labels = true;
        }
        self.placemarks += 1;
        self.table.start_feature(self.placemarks, parts)?;
        let cells = cells.iter().map(|(name, text)| (name.as_str(), text));
        let mut seen = HashSet::new();
        for (name, text) in cells.chain(self.folders.last().map(|folder| ("folder", folder))) {
            if !text.trim().is_empty() && seen.insert(name.to_lowercase()) {
                self.table.push_named(name, text)?;
            }
        }
        Ok(())
    }
}

impl Placemark {
    fn leave(&mut self, name: &str, parent: &str, text: String) -> Result<(), Error> {
        let mut corners = || std::mem::take(&mut self.corners);
        match (name, parent) {
            ("name" | "description" | "address", "Placemark") => {
                self.cells.push((name.to_owned(), text));
            }
            ("value", "Data") | ("SimpleData", _) => {
                self.cells.push((std::mem::take(&mut self.datum), text));
            }
            ("coordinates", _) => self.corners = coordinates(&text)?,
            ("coord", "Track") => self.corners.push(position(&text, ' ')?),
            ("LinearRing", "outerBoundaryIs") => {
                self.rings.push(corners());
                let last = self.rings.len() - 1;
                self.rings.swap(0, last);
            }
            ("LinearRing", "innerBoundaryIs") => self.rings.push(corners()),
            ("LinearRing", _) => self.parts.extend(Geometry::area(vec![corners()])),
            ("Polygon", _) => self.parts.extend(Geometry::area(std::mem::take(&mut self.rings))),
            ("Point" | "LineString" | "Track", _) => self.parts.extend(Geometry::line(corners())),
            _ => {}
        }
        Ok(())
    }
}

/// Spaces part the positions, but Google Earth also lets them stand beside a comma.
fn coordinates(text: &str) -> Result<Vec<Location>, Error> {
    let tight = text.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    tight.split_whitespace().map(|text| position(text, ',')).collect()
}

fn position(text: &str, between: char) -> Result<Location, Error> {
    let numbers = text.trim().split(between).filter(|number| !number.is_empty());
    match numbers.take(4).map(str::parse).collect::<Result<Vec<f64>, _>>() {
        Ok(numbers) if numbers.len() <= 3 => place(&numbers, None),
        _ => Err(Error::new(format!(
            "{} is not a longitude, a latitude and perhaps an altitude",
            quoted(text)
        ))),
    }
}
