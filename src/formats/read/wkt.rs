//! Well-known text, such as `LINESTRING (11.5 48.1, 11.6 48.2)`, with PostGIS's extensions.

use super::geometry::{Geometry, place};
use super::options::Axes;
use super::quoted;
use crate::formats::limits;
use crate::model::{Error, Location};

const TYPES: [&str; 7] = [
    "POINT",
    "LINESTRING",
    "POLYGON",
    "MULTIPOINT",
    "MULTILINESTRING",
    "MULTIPOLYGON",
    "GEOMETRYCOLLECTION",
];

/// The type that the text starts with, if it goes on as WKT does.
pub fn type_of(text: &str) -> Option<&'static str> {
    let mut cursor = Cursor { rest: split_srid(text).1, axes: None };
    let name = cursor.name().ok()?;
    cursor.rest.starts_with('(').then_some(name).or_else(|| cursor.take("EMPTY").then_some(name))
}

pub fn read(text: &str, axes: Option<Axes>) -> Result<Vec<Geometry>, Error> {
    let (srid, rest) = split_srid(text);
    if let Some(srid) = srid.filter(|srid| !["0", "4326", "4979"].contains(srid))
        && axes.is_none()
    {
        return Err(Error::new(format!(
            "its SRID is {}; export it in WGS84 (EPSG:4326), or say what it holds with --coordinates degrees or --coordinates plane",
            quoted(srid)
        )));
    }
    let (mut cursor, mut parts) = (Cursor { rest, axes }, Vec::new());
    cursor.geometry(&mut parts, 1)?;
    if cursor.rest.is_empty() { Ok(parts) } else { Err(cursor.expected("nothing more")) }
}

fn split_srid(text: &str) -> (Option<&str>, &str) {
    let tagged = text.split_at_checked(5).filter(|(tag, _)| tag.eq_ignore_ascii_case("SRID="));
    match tagged.and_then(|(_, rest)| rest.split_once(';')) {
        Some((srid, rest)) => (Some(srid), rest.trim_start()),
        None => (None, text),
    }
}

struct Cursor<'t> {
    /// What is still to be read. It never starts with a space.
    rest: &'t str,
    axes: Option<Axes>,
}

impl Cursor<'_> {
    fn geometry(&mut self, parts: &mut Vec<Geometry>, depth: usize) -> Result<(), Error> {
        limits::check("levels of nesting", depth, limits::NESTING)?;
        match self.name()? {
            "POINT" | "MULTIPOINT" => {
                parts.extend(self.list(Self::point)?.into_iter().flatten().map(Geometry::Point))
            }
            "LINESTRING" => parts.extend(Geometry::line(self.corners()?)),
            "POLYGON" => parts.extend(Geometry::area(self.rings()?)),
            "MULTILINESTRING" => parts.extend(self.rings()?.into_iter().filter_map(Geometry::line)),
            "MULTIPOLYGON" => {
                parts.extend(self.list(Self::rings)?.into_iter().filter_map(Geometry::area))
            }
            _ => drop(self.list(|cursor| cursor.geometry(parts, depth + 1))?),
        }
        Ok(())
    }

    /// A type's name, and the letters that say whether positions have an altitude or a measure.
    fn name(&mut self) -> Result<&'static str, Error> {
        let name = TYPES.into_iter().find(|name| self.take(name));
        let name = name.ok_or_else(|| self.expected("POINT, LINESTRING, POLYGON or several"))?;
        self.take("Z");
        self.take("M");
        Ok(name)
    }

    fn rings(&mut self) -> Result<Vec<Vec<Location>>, Error> {
        self.list(Self::corners)
    }

    fn corners(&mut self) -> Result<Vec<Location>, Error> {
        self.list(Self::position)
    }

    /// Each point of a `MULTIPOINT` may have brackets of its own.
    fn point(&mut self) -> Result<Vec<Location>, Error> {
        if self.rest.starts_with(['(', 'E', 'e']) {
            return self.corners();
        }
        Ok(vec![self.position()?])
    }

    fn position(&mut self) -> Result<Location, Error> {
        let (text, rest) =
            self.rest.split_at(self.rest.find([',', ')']).unwrap_or(self.rest.len()));
        let numbers: Result<Vec<f64>, _> =
            text.split_whitespace().take(5).map(str::parse).collect();
        let numbers = numbers.ok().filter(|numbers| (2..=4).contains(&numbers.len()));
        let numbers = numbers.ok_or_else(|| self.expected("a position such as 11.5 48.1"))?;
        self.rest = rest;
        place(&numbers, self.axes)
    }

    fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let mut items = Vec::new();
        if self.take("EMPTY") {
            return Ok(items);
        }
        if !self.take("(") {
            return Err(self.expected("an opening bracket"));
        }
        loop {
            items.push(item(self)?);
            if self.take(")") {
                return Ok(items);
            }
            if !self.take(",") {
                return Err(self.expected("a comma or a closing bracket"));
            }
        }
    }

    /// Steps over this word, if it comes next.
    fn take(&mut self, word: &str) -> bool {
        let split = self.rest.split_at_checked(word.len());
        let found = split.filter(|(start, _)| start.eq_ignore_ascii_case(word));
        found.map(|(_, rest)| self.rest = rest.trim_start()).is_some()
    }

    fn expected(&self, what: &str) -> Error {
        Error::new(match self.rest {
            "" => "its WKT is cut short, as a spreadsheet cuts a cell at 32,767 characters".into(),
            rest => format!("as WKT it needs {what} at {}", quoted(rest)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Shape;

    fn at(lon: f64, lat: f64) -> Location {
        Location::globe(lat, lon).unwrap()
    }

    #[test]
    fn every_dialect_gives_the_same_line() {
        let line = [Geometry::Shape(Shape::Line(vec![at(1.5, -2.0), at(3.0, 4.0)]))];
        for text in [
            "LINESTRING (1.5 -2, 3 4)",
            "linestring(1.5 -2,3 4)",
            "LINESTRING Z (1.5 -2 9, 3 4 9)",
            "LineStringZM ( 1.5 -2 9 0 ,\n3 4 9 1 )",
            "SRID=4326;LINESTRING(15e-1 -2 9,3 4 9)",
            "MULTILINESTRING ((1.5 -2, 3 4, 3 4), EMPTY)",
            "GEOMETRYCOLLECTION (POINT EMPTY, GEOMETRYCOLLECTION (LINESTRING (1.5 -2, 3 4)))",
        ] {
            assert!(type_of(text).is_some(), "{text}");
            assert_eq!(read(text, None).unwrap(), line, "{text}");
        }
        let points =
            ["MULTIPOINT (1 2, 3 4)", "MULTIPOINT ((1 2), (3 4))"].map(|it| read(it, None));
        assert_eq!(points[0], points[1]);
        assert_eq!(["Point Reyes", "Polygon", "é"].map(type_of), [None; 3]);
    }

    #[test]
    fn damage_is_named() {
        for (text, cause) in [
            ("POLYGON ((1 2, 3 4, 5 6", "cut short"),
            ("LINESTRING (1 2, 3)", "a position"),
            ("LINESTRING (1,5 2,5, 3 4)", "a position"),
            ("POINT (1 2) POINT (3 4)", "nothing more"),
            ("POINT (NaN 2)", "outside"),
            ("POINT (385000 6672000)", "projected"),
            ("SRID=3067;POINT (1 2)", "3067"),
            (&"GEOMETRYCOLLECTION(".repeat(10_000), "64 levels"),
        ] {
            let error = read(text, None).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
