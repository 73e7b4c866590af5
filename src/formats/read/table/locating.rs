//! Decides which columns say where a row is, by their names and by what they hold.

use super::columns::Claims;
use super::fields::Kind;
use super::spelling::{Match, Meaning, near_miss, words};
use super::values::{halves, pair};
use super::{Cell, Table, numbers};
use crate::formats::read::geometry::{Geometry, is_projected};
use crate::formats::read::options::{Axes, Decimal};
use crate::formats::read::{Reader, geojson, quoted, wkt};
use crate::model::Error;
use crate::model::decode::from_json;

type Fields = &'static [&'static str];

/// Names under which a geometry is the row's own, and not just one more fact about it.
const GEOMETRY_NAMES: [&str; 7] =
    ["wkt", "thegeom", "geom", "geometry", "wktgeom", "shape", "geoshape"];
/// Names under which two angles always have the latitude first.
const LAT_FIRST_NAMES: [&str; 5] =
    ["gps", "gpscoordinates", "geopoint", "geopoint2d", "geolocation"];

const LONGEST_PAIR: usize = 300;

/// The best set of fields that gives a location, among those that are present.
pub fn place_fields(present: impl Fn(&str) -> bool) -> Option<Fields> {
    let sets: [Fields; 5] = [&["lat", "lon"], &["latlon"], &["lonlat"], &["x", "y"], &["wkt"]];
    sets.into_iter().find(|set| set.iter().all(|name| present(name)))
}

/// The fields that place the rows. A column that is found by its content is added to `claims`.
pub fn choose(
    table: &Table,
    reader: &mut Reader,
    claims: &mut Claims,
) -> Result<Vec<&'static str>, Error> {
    let named = |least: Match| {
        place_fields(|name| claims.get(name).is_some_and(|all| all.iter().any(|it| it.0 >= least)))
    };
    let (stated, by_name) = (named(Match::Stated), named(Match::Word));
    if stated.is_some() || table.has_locations {
        return Ok(stated.unwrap_or_default().to_vec());
    }
    let axes = reader.options.coordinates;
    let search =
        Search { table, samples: table.first_cells(), axes, flag: reader.role.column_flag() };
    let column = |name: &str| Some(claims.get(name)?.iter().max_by_key(|it| it.0)?.1);
    // The columns of x and y, if nothing says that they are meant as a plane.
    let plane = column("x").zip(column("y"));
    let plane = plane.filter(|_| matches!(by_name, Some(["x", _])) && axes.is_none());
    let is_plane = plane.is_some();
    let is_open = |field| claims.get(field).is_none_or(|all| !all.is_empty());
    let found = match by_name {
        Some(["wkt"]) => None,
        Some(_) if !is_plane => search.shapes().filter(|_| is_open("wkt")),
        _ => {
            let geometry = if is_open("wkt") { search.geometry(is_plane)? } else { None };
            let may_yield = plane.is_none_or(|(x, _)| search.is_projected(x));
            let angles = search.angles().filter(|(field, _)| is_open(field) && may_yield);
            geometry.or(angles)
        }
    };
    let mut fields = by_name.filter(|_| !is_plane || found.is_none()).unwrap_or_default().to_vec();
    if let Some((name, column)) = found {
        let meaning = reader.role.field(name).map(Meaning::of);
        claims.insert(name.to_owned(), Vec::from_iter(meaning.map(|it| (Match::Name, column, it))));
        fields.push(name);
    } else if let Some((x, y)) = plane {
        search.check_is_plane(x, y, reader)?;
    }
    if fields.is_empty() && !claims.contains_key("location") && reader.set["location"].is_null() {
        return Err(search.advice(reader, claims));
    }
    Ok(fields)
}

struct Search<'a> {
    table: &'a Table,
    /// The first cell of each column that has one.
    samples: Vec<&'a Cell>,
    axes: Option<Axes>,
    flag: &'static str,
}

impl Search<'_> {
    /// A column of lines or areas, beside columns that give only their middles.
    fn shapes(&self) -> Option<(&'static str, usize)> {
        let has_shapes = |sample: &&&Cell| {
            let is_shape = |cell: &Cell| geometry_type(&cell.text).is_some_and(|it| it != "POINT");
            self.is_named(sample, &GEOMETRY_NAMES)
                && self.is_readable(sample)
                && self.table.cells_in(sample.column).any(is_shape)
        };
        self.samples.iter().find(has_shapes).map(|cell| ("wkt", cell.column))
    }

    /// Where x and y would do, a column is taken only if it is in degrees.
    fn geometry(&self, has_plane: bool) -> Result<Option<(&'static str, usize)>, Error> {
        let mut found = self.samples.clone();
        found
            .retain(|it| geometry_type(&it.text).is_some() && (!has_plane || self.is_readable(it)));
        if found.iter().any(|cell| self.is_named(cell, &GEOMETRY_NAMES)) {
            found.retain(|cell| self.is_named(cell, &GEOMETRY_NAMES));
        }
        match found[..] {
            [] => Ok(None),
            [only] => Ok(Some(("wkt", only.column))),
            [first, second, ..] => Err(Error::new(format!(
                "both {0} and {1} hold geometry; choose with {2} wkt={0} or {2} wkt={1}",
                self.name(first.column),
                self.name(second.column),
                self.flag
            ))),
        }
    }

    /// The one column with two angles in each cell, if its name or its cells tell their order.
    fn angles(&self) -> Option<(&'static str, usize)> {
        let [only] = self.pairs()[..] else { return None };
        let reads = |lat_first| {
            let fits = |cell: &&Cell| pair(&with_any_side(&cell.text), lat_first).is_ok();
            self.table.cells_in(only.column).filter(fits).count()
        };
        // One mistyped row is no proof of the order.
        let (lat_first, lon_first) = (reads(true), reads(false));
        if self.is_named(only, &LAT_FIRST_NAMES) || lat_first > 2 * lon_first {
            return Some(("latlon", only.column));
        }
        (lon_first > 2 * lat_first).then_some(("lonlat", only.column))
    }

    fn pairs(&self) -> Vec<&Cell> {
        self.samples.iter().copied().filter(|cell| is_pair(&cell.text)).collect()
    }

    /// Mapping programs export longitude and latitude as X and Y.
    fn check_is_plane(&self, x: usize, y: usize, reader: &mut Reader) -> Result<(), Error> {
        let values = |column| -> Vec<f64> {
            let cells = self.table.cells_in(column);
            cells.filter_map(|cell| cell.text.replace(',', ".").parse().ok()).collect()
        };
        let (xs, ys) = (values(x), values(y));
        let all = || xs.iter().chain(&ys);
        // A stray or a row of totals must not settle it.
        let mostly = |values: &[f64], most: f64| {
            2 * values.iter().filter(|it| it.abs() <= most).count() > values.len()
        };
        let is_fine = |value: &f64| (value * 100.0 - (value * 100.0).round()).abs() > 1e-6;
        let is_within = |span: f64| {
            [&xs, &ys].iter().all(|values| values.iter().all(|it| (it - values[0]).abs() < span))
        };
        // A plane that somebody made up lies round its origin, and a region does not.
        let is_region = is_within(10.0) && ys.iter().all(|y| y.abs() > 20.0);
        let is_local = xs.len() > 1 && (is_within(1.0) || is_region);
        let has_fractions = all().any(|value| value.fract() != 0.0);
        let is_unit_square = all().all(|value| (0.0..=1.0).contains(value));
        let (x, y, flag) = (self.name(x), self.name(y), self.flag);
        if mostly(&xs, 180.0) && mostly(&ys, 90.0) && has_fractions && !is_unit_square {
            if is_local || all().any(is_fine) {
                return Err(Error::new(format!(
                    "{x} and {y} could be longitude and latitude, or a plane; say which with --coordinates degrees or --coordinates plane"
                )));
            }
            reader.note(format!(
                "x and y were taken as a plane; if they are degrees, give {flag} lon={x},lat={y}"
            ));
        } else if !xs.is_empty() && all().all(|&value| is_projected(value / 100.0)) {
            reader.note(format!(
                "{x} and {y} look like projected coordinates, and were taken as a plane in their own unit; roads and maps need WGS84 degrees"
            ));
        }
        Ok(())
    }

    /// Says what would place the rows, as closely as the table shows it.
    fn advice(&self, reader: &Reader, claims: &Claims) -> Error {
        let flag = self.flag;
        if let Some(cell) = self.pairs().first() {
            return Error::new(format!(
                "{0} holds two angles, such as {1}; say which comes first, with {flag} latlon={0} or {flag} lonlat={0}",
                self.name(cell.column),
                quoted(&cell.text)
            ));
        }
        let names = &self.table.names;
        let like = |field: &str| {
            let claimed = claims.get(field).and_then(|all| all.first()).map(|claim| claim.1);
            claimed
                .or_else(|| names.iter().position(|it| near_miss(it, reader.role) == Some(field)))
        };
        let angles: Vec<_> = self.samples.iter().filter(|cell| is_angle(&cell.text)).collect();
        let remedy = match (like("lat").zip(like("lon")), &angles[..]) {
            (Some((lat, lon)), _) => {
                format!(
                    "if these are meant, give {flag} lat={},lon={}",
                    self.name(lat),
                    self.name(lon)
                )
            }
            (None, [a, b]) => format!(
                "two hold angles, so give {flag} lat={0},lon={1} or {flag} lat={1},lon={0}",
                self.name(a.column),
                self.name(b.column)
            ),
            _ => format!("name them with {flag} lat=NAME,lon=NAME"),
        };
        Error::new(format!(
            "read as a table, it has no header with lat and lon, or x and y: its columns are {}; {remedy}",
            self.table.listed_names()
        ))
    }

    fn is_projected(&self, column: usize) -> bool {
        let first = self.table.cells_in(column).next();
        first.is_some_and(|cell| {
            numbers::number(&cell.text, Some(Decimal::Point)).is_ok_and(is_projected)
        })
    }

    fn is_readable(&self, cell: &Cell) -> bool {
        geometry_type(&cell.text).is_some() && read_geometry(&cell.text, self.axes).is_ok()
    }

    fn is_named(&self, cell: &Cell, names: &[&str]) -> bool {
        names.contains(&&*words(&self.table.names[cell.column]).concat())
    }

    fn name(&self, column: usize) -> String {
        quoted(&self.table.names[column])
    }
}

impl Table {
    /// Moves each cell of this column into its row's geometry.
    pub(super) fn take_geometry(&mut self, column: usize, axes: Option<Axes>) -> Result<(), Error> {
        for row in &mut self.rows {
            let Some(at) = row.cells.iter().position(|cell| cell.column == column) else {
                continue;
            };
            let cell = row.cells.remove(at);
            if !cell.is_missing() {
                row.geometry = read_geometry(&cell.text, axes).map_err(|error| {
                    let (name, text) = (quoted(&self.names[column]), quoted(&cell.text));
                    let place = format!("{} {}: column {name} holds {text}", self.noun, row.number);
                    error.within(place)
                })?;
            }
        }
        Ok(())
    }

    pub(super) fn first_cells(&self) -> Vec<&Cell> {
        let mut first = vec![None; self.names.len()];
        for cell in self.rows.iter().flat_map(|row| &row.cells).filter(|cell| !cell.is_missing()) {
            first[cell.column].get_or_insert(cell);
        }
        first.into_iter().flatten().collect()
    }
}

/// Whether the text is coordinates in any form, as no column's name is.
pub fn is_coordinates(text: &str) -> bool {
    is_angle(text) || is_place(text)
}

pub fn is_place(text: &str) -> bool {
    is_pair(text) || geometry_type(text).is_some()
}

/// WKT's name for its type. In GeoJSON, only a point is told from the rest.
fn geometry_type(text: &str) -> Option<&'static str> {
    if text.starts_with('{') && text.contains("\"coordinates\"") {
        return Some(if text.contains("\"Point\"") { "POINT" } else { "GEOMETRY" });
    }
    wkt::type_of(text)
}

fn read_geometry(text: &str, axes: Option<Axes>) -> Result<Vec<Geometry>, Error> {
    if text.starts_with('{') {
        return geojson::read_geometry(text, axes);
    }
    wkt::read(text, axes).or_else(|error| match pair(text, false) {
        // People also write a point with a comma, or with no word before it.
        Ok(point)
            if axes != Some(Axes::Plane) && wkt::type_of(text).is_none_or(|it| it == "POINT") =>
        {
            Ok(vec![Geometry::Point(from_json(&point.to_string())?)])
        }
        _ => Err(error),
    })
}

fn is_pair(text: &str) -> bool {
    text.len() < LONGEST_PAIR && halves(text).is_some_and(|halves| halves.into_iter().all(is_angle))
}

/// `O` marks a longitude, whichever side it turns out to mean.
fn with_any_side(text: &str) -> String {
    text.replace(['O', 'o'], "E")
}

/// Whole numbers could be anything, so an angle has a fraction or a degree sign.
fn is_angle(text: &str) -> bool {
    let reads =
        |kind| numbers::degrees(&with_any_side(text), kind).is_ok_and(|angle| angle.abs() <= 180.0);
    text.len() < LONGEST_PAIR
        && text.contains(['.', ',', '°', 'º'])
        && (reads(Kind::Latitude) || reads(Kind::Longitude))
}
