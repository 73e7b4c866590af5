//! Roads that are closed.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Error, Id, Location, Problem, Shape, Space, Time, limits};

/// Closes the roads in a circle or an area, or along and across a line.
/// An agent that is inside may drive out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "Fields", into = "Fields")]
#[non_exhaustive]
pub struct Closure {
    /// Names it. A later closure with this id replaces it.
    pub id: Id,
    /// Text for people.
    pub name: Option<String>,
    /// Where it is.
    pub extent: Extent,
    /// Whom it stops. If this is empty, everyone who travels on roads.
    pub profiles: Vec<String>,
    /// When it ends by itself.
    pub until: Option<Time>,
}

/// Where a closure is.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Extent {
    /// Round a place.
    Circle {
        /// Its middle.
        location: Location,
        /// Metres.
        radius: f64,
    },
    /// A line or an area.
    Shape(Shape),
}

impl Closure {
    /// The profiles that travel on a map's roads.
    pub(crate) const PROFILES: [&str; 3] = [Problem::USUAL_PROFILE, "bike", "foot"];

    /// Closed to everyone, until it is opened.
    #[cfg(test)]
    pub fn new(id: Id, extent: Extent) -> Self {
        Self { id, name: None, extent, profiles: Vec::new(), until: None }
    }

    /// Whether it stops those who travel by this profile.
    pub fn stops(&self, profile: &str) -> bool {
        self.profiles.is_empty() || self.profiles.iter().any(|own| own == profile)
    }

    pub(crate) fn has_ended(&self, now: Time) -> bool {
        self.until.is_some_and(|until| until <= now)
    }

    /// Why closures cannot be honoured without a map.
    pub(crate) fn refusal(by_osrm: bool) -> Error {
        Error::new(match by_osrm {
            true => {
                "an OSRM server cannot be told of a closure; give rallyd --map FILE.osm.pbf in place \
                 of --osrm, or close the road on the server with osrm-customize --segment-speed-file"
            }
            false => "a closure needs the roads of a map; give rallyd --map FILE.osm.pbf",
        })
    }

    /// The warning for one that touches no road.
    pub(crate) fn needless(&self) -> String {
        format!("closure {:?} touches no road on the map, so it changes nothing", self.id)
    }

    pub(crate) fn validate(&self, now: Time) -> Result<(), Error> {
        self.check(now).map_err(|error| error.within(format_args!("closure {:?}", self.id)))
    }

    fn check(&self, now: Time) -> Result<(), Error> {
        limits::display_name(self.name.as_deref())?;
        self.until.map_or(Ok(()), |until| until.check_beside("until", now))?;
        limits::count("profiles", self.profiles.len(), Self::PROFILES.len())?;
        // A misspelt profile would leave the road open to those whom it was to stop.
        if let Some(unknown) = self.profiles.iter().find(|it| !Self::PROFILES.contains(&&it[..])) {
            let (unknown, known) = (format!("{unknown:.64}"), Self::PROFILES.join(", "));
            return Err(Error::new(format!("profiles has {unknown:?}; a road closes to {known}")));
        }
        let is_on_globe = |location: &Location| location.space() == Some(Space::Globe);
        let on_globe = match &self.extent {
            Extent::Circle { location, radius } => {
                limits::within("radius", *radius, limits::CLOSURE_RADIUS)?;
                is_on_globe(location)
            }
            Extent::Shape(shape) => {
                shape.validate().map_err(|error| error.within("shape"))?;
                shape.corners().all(is_on_globe)
            }
        };
        on_globe.then_some(()).ok_or_else(|| Error::new("its locations need lat and lon"))
    }
}

/// Closes the roads within `radius` of `location`, or those that a `shape` touches.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a closure with an id")]
#[schemars(inline, extend("oneOf" = [{"required": ["location", "radius"]}, {"required": ["shape"]}]))]
struct Fields {
    /// A later closure with this id replaces it.
    id: Id,
    /// Text for people.
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    /// The middle of a circle.
    #[serde(skip_serializing_if = "Option::is_none")]
    location: Option<Location>,
    /// Metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    radius: Option<f64>,
    /// In place of a circle.
    #[serde(skip_serializing_if = "Option::is_none")]
    shape: Option<Shape>,
    /// Whom it stops, of `car`, `bike` and `foot`. Without it, all of them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    profiles: Vec<String>,
    /// When it ends by itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    until: Option<Time>,
}

impl From<Closure> for Fields {
    fn from(Closure { id, name, extent, profiles, until }: Closure) -> Self {
        let (location, radius, shape) = match extent {
            Extent::Circle { location, radius } => (Some(location), Some(radius), None),
            Extent::Shape(shape) => (None, None, Some(shape)),
        };
        Self { id, name, location, radius, shape, profiles, until }
    }
}

impl TryFrom<Fields> for Closure {
    type Error = Error;

    fn try_from(fields: Fields) -> Result<Self, Error> {
        let Fields { id, name, location, radius, shape, profiles, until } = fields;
        let extent = match (location, radius, shape) {
            (Some(location), Some(radius), None) => Extent::Circle { location, radius },
            (None, None, Some(shape)) => Extent::Shape(shape),
            _ => {
                return Err(Error::new("a closure has either a location and a radius, or a shape"));
            }
        };
        Ok(Self { id, name, extent, profiles, until })
    }
}
