//! GeoJSON: each feature is a row, and its properties are the columns.

use geojson::{Geometry, GeometryValue, Position};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::table::Table;
use super::{Draft, Reader, quoted};
use crate::formats::members::Members;
use crate::model::decode::from_json;
use crate::model::{Error, Location};

#[derive(Default, Deserialize)]
#[serde(expecting = "a feature")]
struct Feature<'a> {
    geometry: Option<Geometry>,
    #[serde(borrow)]
    id: Option<&'a RawValue>,
    #[serde(borrow)]
    properties: Option<Members<'a>>,
}

pub fn read(text: &str, members: &Members, reader: &mut Reader) -> Result<Draft, Error> {
    members.get("crs").map_or(Ok(()), check_is_wgs84)?;
    let mut places = Places { table: Table::with_locations("feature"), shapes: 0 };
    if let Some(features) = members.get("features") {
        for (at, feature) in from_json::<Vec<&RawValue>>(features)?.into_iter().enumerate() {
            let added = from_json(feature.get()).and_then(|feature| places.add(at + 1, feature));
            added.map_err(|error| error.within(format_args!("feature {}", at + 1)))?;
        }
    } else if members.get("geometry").is_some() {
        places.add(1, from_json(text)?)?;
    } else {
        places.add(1, Feature { geometry: Some(from_json(text)?), ..Feature::default() })?;
    }
    if places.shapes > 0 {
        reader.note(format!(
            "{} lines or areas were each taken as one place, at the middle",
            places.shapes
        ));
    }
    places.table.into_draft(reader)
}

struct Places {
    table: Table,
    shapes: usize,
}

impl Places {
    fn add(&mut self, number: usize, feature: Feature) -> Result<(), Error> {
        let mut locations = Vec::new();
        if let Some(geometry) = &feature.geometry {
            self.locate(geometry, &mut locations)?;
        }
        let properties = feature.properties.unwrap_or_default();
        let own_id = feature
            .id
            .map(|id| (if properties.get("id").is_some() { "feature" } else { "id" }, id.get()));
        for part in 0..locations.len().max(1) {
            self.table.start_row(number, locations.get(part).copied())?;
            let properties = properties.0.iter().map(|(name, value)| (name.as_str(), value.get()));
            for (name, value) in own_id.into_iter().chain(properties) {
                if name == "id" && locations.len() > 1 && value != "null" {
                    let id = serde_json::from_str(value).unwrap_or_else(|_| value.to_owned());
                    self.table.push_named(name, &format!("{id}-{}", part + 1))?;
                } else {
                    self.table.push_json(name, value)?;
                }
            }
        }
        Ok(())
    }

    fn locate(&mut self, geometry: &Geometry, found: &mut Vec<Location>) -> Result<(), Error> {
        let shapes: Vec<Option<[f64; 2]>> = match &geometry.value {
            GeometryValue::Point { coordinates } => return place(lon_lat(coordinates), found),
            GeometryValue::MultiPoint { coordinates } => {
                return coordinates.iter().try_for_each(|point| place(lon_lat(point), found));
            }
            GeometryValue::GeometryCollection { geometries } => {
                return geometries.iter().try_for_each(|part| self.locate(part, found));
            }
            GeometryValue::LineString { coordinates } => vec![middle(coordinates)],
            GeometryValue::MultiLineString { coordinates } => {
                coordinates.iter().map(|line| middle(line)).collect()
            }
            GeometryValue::Polygon { coordinates } => vec![centre(coordinates)],
            GeometryValue::MultiPolygon { coordinates } => {
                coordinates.iter().map(|rings| centre(rings)).collect()
            }
        };
        self.shapes += shapes.len();
        shapes.into_iter().try_for_each(|point| place(point, found))
    }
}

fn place(point: Option<[f64; 2]>, found: &mut Vec<Location>) -> Result<(), Error> {
    let [lon, lat] =
        point.ok_or_else(|| Error::new("a position needs a longitude and a latitude"))?;
    found.push(Location::globe(lat, lon)?);
    Ok(())
}

fn lon_lat(position: &Position) -> Option<[f64; 2]> {
    position.as_slice().first_chunk().copied()
}

fn middle(line: &[Position]) -> Option<[f64; 2]> {
    lon_lat(line.get(line.len() / 2)?)
}

/// The centre of the box around a polygon's outer ring.
fn centre(rings: &[Vec<Position>]) -> Option<[f64; 2]> {
    let corners: Vec<[f64; 2]> = rings.first()?.iter().map(lon_lat).collect::<Option<_>>()?;
    let (mut least, mut most) = (*corners.first()?, *corners.first()?);
    for corner in corners {
        least = [0, 1].map(|axis| least[axis].min(corner[axis]));
        most = [0, 1].map(|axis| most[axis].max(corner[axis]));
    }
    Some([0, 1].map(|axis| least[axis].midpoint(most[axis])))
}

/// Older files may name a projection. Its numbers would be misread as degrees.
fn check_is_wgs84(crs: &str) -> Result<(), Error> {
    if crs == "null" || ["CRS84", "4326", "4979"].iter().any(|code| crs.contains(code)) {
        return Ok(());
    }
    let crs: serde_json::Value = from_json(crs)?;
    let name = crs["properties"]["name"].as_str().unwrap_or("unnamed");
    Err(Error::new(format!("its crs is {}; export it in WGS84 (EPSG:4326)", quoted(name))))
}
