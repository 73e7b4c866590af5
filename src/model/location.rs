//! Places: on the globe, on a plane, or as a row of a matrix.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::value::MapAccessDeserializer;
use serde::{Deserialize, Deserializer, Serialize, de};

use super::{Error, limits};

/// The mean radius of the Earth, in metres.
pub(crate) const EARTH_RADIUS: f64 = 6_371_008.8;

/// A place. It has coordinates, a row of the problem's matrix, or both.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(into = "Fields")]
pub struct Location {
    coordinates: Option<Coordinates>,
    index: Option<u32>,
}

/// Where a location is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Coordinates {
    /// WGS84. Distances are in metres.
    Globe {
        /// Degrees north.
        lat: f64,
        /// Degrees east.
        lon: f64,
    },
    /// A plane, in any unit.
    Plane {
        /// To the right.
        x: f64,
        /// Upwards.
        y: f64,
    },
}

/// The kind of coordinates that a fleet uses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Space {
    Globe,
    Plane,
}

impl Location {
    /// A place on the globe. Fails if either angle is out of range.
    pub fn globe(lat: f64, lon: f64) -> Result<Self, Error> {
        if !(-90.0..=90.0).contains(&lat) {
            let swapped = lat.abs() <= 180.0 && lon.abs() <= 90.0;
            let hint = if swapped { "; are lat and lon swapped?" } else { "" };
            return Err(Error::new(format!("lat {lat:?} is outside -90 to 90{hint}")));
        }
        if !(-180.0..=180.0).contains(&lon) {
            return Err(Error::new(format!("lon {lon:?} is outside -180 to 180")));
        }
        Ok(Self::at(Coordinates::Globe { lat, lon }))
    }

    /// A place on a plane. Fails beyond ±1e12.
    pub fn plane(x: f64, y: f64) -> Result<Self, Error> {
        let most = limits::PLANE_COORDINATE;
        match [("x", x), ("y", y)].iter().find(|(_, value)| !(-most..=most).contains(value)) {
            Some((axis, value)) => {
                Err(Error::new(format!("{axis} {value:?} is outside ±{most:e}")))
            }
            None => Ok(Self::at(Coordinates::Plane { x, y })),
        }
    }

    /// A row of the problem's matrix, without coordinates.
    pub fn row(index: u32) -> Self {
        Self { coordinates: None, index: Some(index) }
    }

    /// The same place, as this row of the problem's matrix.
    pub fn with_row(self, index: u32) -> Self {
        Self { index: Some(index), ..self }
    }

    /// Its coordinates, if it has any.
    pub fn coordinates(&self) -> Option<Coordinates> {
        self.coordinates
    }

    /// Its row of the matrix, if it has one.
    pub fn index(&self) -> Option<u32> {
        self.index
    }

    /// This share of the way to another place, in a straight line. Without coordinates it stays here.
    pub(crate) fn towards(self, other: Self, share: f64) -> Self {
        let (Some(from), Some(to)) = (self.cartesian(), other.cartesian()) else { return self };
        let Some(space) = self.space().filter(|_| share != 0.0) else { return self };
        let position = [0, 1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]));
        Self { index: self.index, ..Self::from_cartesian(position, space) }
    }

    /// On the globe, the place above or below this position.
    pub(crate) fn from_cartesian([x, y, z]: [f64; 3], space: Space) -> Self {
        Self::at(match space {
            Space::Globe => Coordinates::Globe {
                lat: z.atan2(x.hypot(y)).to_degrees(),
                lon: y.atan2(x).to_degrees(),
            },
            Space::Plane => Coordinates::Plane { x, y },
        })
    }

    /// In a straight line, which on the globe runs a little under the ground.
    pub(super) fn chord(&self, other: &Self) -> f64 {
        let [from, to] = [self, other].map(|it| it.cartesian().unwrap_or_default());
        (0..3).map(|axis| (from[axis] - to[axis]).powi(2)).sum::<f64>().sqrt()
    }

    /// What a task with a shape has for a `location` in JSON.
    pub(super) fn absent() -> Self {
        Self { coordinates: None, index: None }
    }

    pub(super) fn is_absent(&self) -> bool {
        *self == Self::absent()
    }

    pub(crate) fn space(&self) -> Option<Space> {
        self.coordinates.map(|coordinates| match coordinates {
            Coordinates::Globe { .. } => Space::Globe,
            Coordinates::Plane { .. } => Space::Plane,
        })
    }

    /// Cartesian coordinates, so that nearness needs no care for the poles or the antimeridian.
    pub(crate) fn cartesian(&self) -> Option<[f64; 3]> {
        self.coordinates.map(|coordinates| match coordinates {
            Coordinates::Plane { x, y } => [x, y, 0.0],
            Coordinates::Globe { lat, lon } => {
                let (lat, lon) = (lat.to_radians(), lon.to_radians());
                [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
                    .map(|unit| unit * EARTH_RADIUS)
            }
        })
    }

    fn at(coordinates: Coordinates) -> Self {
        Self { coordinates: Some(coordinates), index: None }
    }
}

impl fmt::Display for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Globe => "lat and lon",
            Self::Plane => "x and y",
        })
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    #[serde(skip_serializing_if = "Option::is_none")]
    lat: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lon: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    x: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    y: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<u32>,
}

impl From<Location> for Fields {
    fn from(Location { coordinates, index }: Location) -> Self {
        let row = Self { index, ..Self::default() };
        match coordinates {
            Some(Coordinates::Globe { lat, lon }) => Self { lat: Some(lat), lon: Some(lon), ..row },
            Some(Coordinates::Plane { x, y }) => Self { x: Some(x), y: Some(y), ..row },
            None => row,
        }
    }
}

impl TryFrom<Fields> for Location {
    type Error = Error;

    fn try_from(Fields { lat, lon, x, y, index }: Fields) -> Result<Self, Error> {
        let place = match (lat, lon, x, y, index) {
            (Some(lat), Some(lon), None, None, _) => Self::globe(lat, lon)?,
            (None, None, Some(x), Some(y), _) => Self::plane(x, y)?,
            (None, None, None, None, Some(index)) => Self::row(index),
            _ => {
                return Err(Error::new(
                    "a location has both lat and lon, or both x and y, or an index",
                ));
            }
        };
        Ok(Self { index, ..place })
    }
}

/// Reads a location, or as `None` the one word that may stand in its place.
pub(super) struct LocationOr(pub Option<&'static str>);

impl<'de> de::Visitor<'de> for LocationOr {
    type Value = Option<Location>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"a location, {"lat", "lon"} or {"x", "y"}"#)?;
        self.0.map_or(Ok(()), |word| write!(f, ", or {word:?}"))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        if self.0 == Some(text) {
            return Ok(None);
        }
        Err(E::invalid_value(de::Unexpected::Str(text), &self))
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, _: A) -> Result<Self::Value, A::Error> {
        Err(de::Error::custom(
            r#"a bare pair is ambiguous in its order; write {"lat": …, "lon": …} or {"x": …, "y": …}"#,
        ))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        let fields = Fields::deserialize(MapAccessDeserializer::new(map))?;
        fields.try_into().map(Some).map_err(de::Error::custom)
    }
}

impl<'de> Deserialize<'de> for Location {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let location = deserializer.deserialize_any(LocationOr(None))?;
        location.ok_or_else(|| de::Error::custom("expected a location"))
    }
}

impl JsonSchema for Location {
    fn schema_name() -> Cow<'static, str> {
        "Location".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let within =
            |most: f64| json_schema!({"type": "number", "minimum": -most, "maximum": most});
        json_schema!({
            "type": "object",
            "properties": {
                "lat": within(90.0),
                "lon": within(180.0),
                "x": within(limits::PLANE_COORDINATE),
                "y": within(limits::PLANE_COORDINATE),
                "index": {"type": "integer", "minimum": 0},
            },
            "additionalProperties": false,
            "anyOf": [{"required": ["lat", "lon"]}, {"required": ["x", "y"]}, {"required": ["index"]}],
        })
    }
}
