//! Lines and areas.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Error, Location, Space, limits};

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

    /// Halfway along a line; the mean of an outline's corners.
    pub(crate) fn middle(&self) -> Location {
        let Some(space) = self.corners().next().and_then(Location::space) else {
            return Location::absent();
        };
        match self {
            Self::Line(line) => {
                let lengths = || line.windows(2).map(|ends| (ends, ends[0].chord(&ends[1])));
                let mut left = lengths().map(|(_, length)| length).sum::<f64>() / 2.0;
                for (ends, length) in lengths() {
                    if left < length {
                        return ends[0].towards(ends[1], left / length);
                    }
                    left -= length;
                }
                line[0]
            }
            Self::Area { outline, .. } => {
                let closing = usize::from(outline.len() > 1 && outline.first() == outline.last());
                let corners = || outline[closing..].iter().filter_map(Location::cartesian);
                let count = corners().count().max(1) as f64;
                let mean = |axis: usize| corners().map(|it| it[axis]).sum::<f64>() / count;
                Location::from_cartesian([0, 1, 2].map(mean), space)
            }
        }
    }

    /// For the shape of a task, which is measured on a flat chart.
    pub(super) fn validate_for_task(&self) -> Result<(), Error> {
        self.validate()?;
        let middle = self.middle();
        if self.corners().any(|it| it.index().is_some() || it.space() != middle.space()) {
            return Err(Error::new("its corners must all have lat and lon, or all have x and y"));
        }
        let radius = self.corners().map(|it| it.chord(&middle)).fold(0.0, f64::max);
        if middle.space() == Some(Space::Globe) && radius > limits::SHAPE_RADIUS {
            return Err(Error::new(format!(
                "a corner is {:.0} km from its middle; the limit is {:.0} km",
                radius / 1e3,
                limits::SHAPE_RADIUS / 1e3
            )));
        }
        Ok(())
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
