//! Lines and areas.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Error, Location, limits};

/// A line or an area, by its corners.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "Fields", into = "Fields")]
#[non_exhaustive]
pub enum Shape {
    /// Runs through at least two corners, in order.
    Line(Vec<Location>),
    /// What is inside the outline and in none of the holes.
    /// Each has at least three corners, and its last is joined to its first.
    Area {
        /// The outer edge.
        outline: Vec<Location>,
        /// The edges of the parts that are left out.
        holes: Vec<Vec<Location>>,
    },
}

impl Shape {
    pub(crate) fn corners(&self) -> impl Iterator<Item = &Location> {
        let (first, holes) = match self {
            Self::Line(line) => (line, &[][..]),
            Self::Area { outline, holes } => (outline, &holes[..]),
        };
        first.iter().chain(holes.iter().flatten())
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        limits::count("the list of its corners", self.corners().count(), limits::SHAPE_CORNERS)?;
        match self {
            Self::Line(line) => check_corners("line", line, 2),
            Self::Area { outline, holes } => {
                check_corners("area", outline, 3)?;
                holes.iter().try_for_each(|hole| check_corners("each of the holes", hole, 3))
            }
        }
    }
}

fn check_corners(field: &str, corners: &[Location], least: usize) -> Result<(), Error> {
    let mut different: Vec<&Location> = Vec::new();
    for corner in corners {
        if different.len() < least && !different.contains(&corner) {
            different.push(corner);
        }
    }
    match different.len() {
        count if count < least => Err(Error::new(format!(
            "{field} needs at least {least} different corners, and has {count}"
        ))),
        _ => Ok(()),
    }
}

/// A `line`, or an `area` with optional `holes`.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a shape with a line or an area")]
#[schemars(inline, extend("oneOf" = [{"required": ["line"]}, {"required": ["area"]}]))]
struct Fields {
    /// Its corners, in order.
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<Vec<Location>>,
    /// The corners of its outline. The last is joined to the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    area: Option<Vec<Location>>,
    /// The outlines of the parts that are left out of the `area`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    holes: Vec<Vec<Location>>,
}

impl From<Shape> for Fields {
    fn from(shape: Shape) -> Self {
        match shape {
            Shape::Line(line) => Self { line: Some(line), ..Self::default() },
            Shape::Area { outline, holes } => Self { line: None, area: Some(outline), holes },
        }
    }
}

impl TryFrom<Fields> for Shape {
    type Error = Error;

    fn try_from(Fields { line, area, holes }: Fields) -> Result<Self, Error> {
        match (line, area) {
            (None, Some(outline)) => Ok(Self::Area { outline, holes }),
            (Some(line), None) if holes.is_empty() => Ok(Self::Line(line)),
            (Some(_), None) => Err(Error::new("only an area has holes, and this is a line")),
            _ => Err(Error::new("a shape has either a line or an area")),
        }
    }
}
