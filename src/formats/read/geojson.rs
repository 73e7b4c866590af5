//! GeoJSON: each feature is a row, and its properties are the columns.

use geojson::{GeometryValue, Position};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::geometry::{Geometry, place};
use super::options::Axes;
use super::table::Table;
use super::{Draft, Reader, quoted};
use crate::formats::members::Members;
use crate::model::decode::from_json;
use crate::model::{Error, Location};

#[derive(Default, Deserialize)]
#[serde(expecting = "a feature")]
struct Feature<'a> {
    geometry: Option<geojson::Geometry>,
    #[serde(borrow)]
    id: Option<&'a RawValue>,
    #[serde(borrow)]
    properties: Option<Members<'a>>,
}

pub fn read(text: &str, members: &Members, reader: &mut Reader) -> Result<Draft, Error> {
    let axes = reader.options.coordinates;
    members.get("crs").filter(|_| axes.is_none()).map_or(Ok(()), check_is_wgs84)?;
    let mut table = Table::with_locations("feature");
    if let Some(features) = members.get("features") {
        for (number, feature) in (1..).zip(from_json::<Vec<&RawValue>>(features)?) {
            let added = from_json(feature.get()).and_then(|it| add(&mut table, number, it, axes));
            added.map_err(|error| error.within(format_args!("feature {number}")))?;
        }
    } else if members.get("geometry").is_some() {
        add(&mut table, 1, from_json(text)?, axes)?;
    } else {
        add(
            &mut table,
            1,
            Feature { geometry: Some(from_json(text)?), ..Feature::default() },
            axes,
        )?;
    }
    table.into_draft(reader)
}

/// A geometry that stands alone, as in a table's cell.
pub fn read_geometry(text: &str, axes: Option<Axes>) -> Result<Vec<Geometry>, Error> {
    parts(&from_json(text)?, axes)
}

fn add(
    table: &mut Table,
    number: usize,
    feature: Feature,
    axes: Option<Axes>,
) -> Result<(), Error> {
    let parts = feature.geometry.map(|geometry| parts(&geometry, axes)).transpose()?;
    table.start_feature(number, parts.unwrap_or_default())?;
    let properties = feature.properties.unwrap_or_default();
    if let Some(id) = feature.id {
        table.push_json(if properties.get("id").is_some() { "feature" } else { "id" }, id.get())?;
    }
    properties.0.iter().try_for_each(|(name, value)| table.push_json(name, value.get()))
}

fn parts(geometry: &geojson::Geometry, axes: Option<Axes>) -> Result<Vec<Geometry>, Error> {
    let corners = |line: &Vec<Position>| -> Result<Vec<Location>, Error> {
        line.iter().map(|position| place(position.as_slice(), axes)).collect()
    };
    let rings =
        |rings: &Vec<Vec<Position>>| rings.iter().map(corners).collect::<Result<Vec<_>, _>>();
    Ok(match &geometry.value {
        GeometryValue::Point { coordinates } => {
            vec![Geometry::Point(place(coordinates.as_slice(), axes)?)]
        }
        GeometryValue::MultiPoint { coordinates } => {
            corners(coordinates)?.into_iter().map(Geometry::Point).collect()
        }
        GeometryValue::LineString { coordinates } => {
            Vec::from_iter(Geometry::line(corners(coordinates)?))
        }
        GeometryValue::MultiLineString { coordinates } => {
            rings(coordinates)?.into_iter().filter_map(Geometry::line).collect()
        }
        GeometryValue::Polygon { coordinates } => {
            Vec::from_iter(Geometry::area(rings(coordinates)?))
        }
        GeometryValue::MultiPolygon { coordinates } => {
            let areas: Vec<_> = coordinates.iter().map(rings).collect::<Result<_, _>>()?;
            areas.into_iter().filter_map(Geometry::area).collect()
        }
        GeometryValue::GeometryCollection { geometries } => {
            let members = geometries.iter().map(|member| parts(member, axes));
            members.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect()
        }
    })
}

/// Older files may name a projection. Its numbers would be misread as degrees.
fn check_is_wgs84(crs: &str) -> Result<(), Error> {
    if crs == "null" || ["CRS84", "4326", "4979"].iter().any(|code| crs.contains(code)) {
        return Ok(());
    }
    let crs: serde_json::Value = from_json(crs)?;
    let name = crs["properties"]["name"].as_str().unwrap_or("unnamed");
    Err(Error::new(format!(
        "its crs is {}; export it in WGS84 (EPSG:4326), or say what it holds with --coordinates degrees or --coordinates plane",
        quoted(name)
    )))
}
