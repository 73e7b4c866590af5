//! Work to be done at a place.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{
    Amount, Error, Exposures, Hours, Id, Location, Meta, Piece, Shape, Time, Window, Work,
    is_default, limits,
};

/// Work to be done at a place.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(remote = "Self", deny_unknown_fields, expecting = "a task")]
#[schemars(rename = "Task", extend("oneOf" = [{"required": ["location"]}, {"required": ["shape"]}]))]
#[non_exhaustive]
pub struct Task {
    /// Unique among the fleet's open tasks.
    pub id: Id,
    /// Text for people.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Where it is. For a task with a `shape`, the middle of that, which JSON leaves out.
    #[serde(default = "Location::absent", skip_serializing_if = "Location::is_absent")]
    pub location: Location,
    /// In place of `location`, for a cover task: a line or an area, all of which is to be covered.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<Shape>,
    /// Whether an area means its streets, and not its ground. By default it does on a map, unless
    /// an agent that travels in straight lines may serve it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub streets: Option<bool>,
    /// The share of their width that neighbouring lanes of an area have in common.
    #[serde(default, skip_serializing_if = "is_default")]
    pub overlap: f64,
    /// For a cover task: it is covered several times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exposures: Option<Exposures>,
    /// Whether an agent must stop here.
    #[serde(default, skip_serializing_if = "is_default")]
    pub kind: Kind,
    /// 0 to 100. No number of lower-priority tasks displaces a higher one.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "priority")]
    #[schemars(range(max = 100))]
    pub priority: u8,
    /// Makes it optional: leaving it out costs this much. Tasks without a value come first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// Seconds spent at the stop.
    #[serde(default, skip_serializing_if = "is_default")]
    pub service: f64,
    /// Seconds before the service, unless the stop before is at the same place. They count as its
    /// start, for windows and the `eta`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub setup: f64,
    /// In place of `setup`, for agents of these types.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub setup_by_type: BTreeMap<String, f64>,
    /// In place of `service`, for agents of these types.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub service_by_type: BTreeMap<String, f64>,
    /// Service starts no sooner; an early agent waits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_before: Option<Time>,
    /// Service starts no later, or the task is left unassigned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_after: Option<Time>,
    /// In place of `not_before` and `not_after`: it starts in one of these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub windows: Vec<Window>,
    /// Service should start by then; if it cannot, the task is served late.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadline: Option<Time>,
    /// The serving agent has all of these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skills: Vec<String>,
    /// On board since the agent's start or last reload, and handed over here.
    #[serde(default, skip_serializing_if = "is_default")]
    pub delivery: Amount,
    /// Taken on here, and carried to the dropoff, else to the next reload or the route's end.
    #[serde(default, skip_serializing_if = "is_default")]
    pub pickup: Amount,
    /// Where the same agent goes afterwards.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dropoff: Option<Dropoff>,
    /// A photo that an agent may take here, to serve cover tasks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub photo: Option<Photo>,
    /// Only this agent may serve it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agent: Option<Id>,
    /// Tasks that share one go to different agents.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub incident: Option<Id>,
    /// It is planned behind these tasks in one route, or once they are done.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub after: Vec<Id>,
    /// The caller's own data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meta: Option<Meta>,
    #[serde(skip)]
    pub(crate) piece: Option<Box<Piece>>,
}

/// Whether an agent must stop at a task.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// An agent stops here.
    #[default]
    Visit,
    /// An agent stops here, stops or passes nearby, or takes a photo that shows it.
    Cover,
}

/// The second stop of a task that moves something.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a dropoff")]
#[non_exhaustive]
pub struct Dropoff {
    /// Where it is.
    pub location: Location,
    /// Seconds spent there.
    #[serde(default, skip_serializing_if = "is_default")]
    pub service: f64,
    /// Seconds before the service, unless the stop before is at the same place. They count as its
    /// start, for windows and the `eta`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub setup: f64,
    /// In place of `setup`, for agents of these types.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub setup_by_type: BTreeMap<String, f64>,
    /// In place of `service`, for agents of these types.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub service_by_type: BTreeMap<String, f64>,
    /// Service starts no sooner.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_before: Option<Time>,
    /// Service starts no later.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_after: Option<Time>,
    /// In place of `not_before` and `not_after`: it starts in one of these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub windows: Vec<Window>,
    /// The most seconds from leaving the pickup to starting the dropoff.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_ride: Option<f64>,
}

/// A paid photo, and the cover tasks that it serves.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a photo")]
#[non_exhaustive]
pub struct Photo {
    /// Paid if the photo is taken.
    #[serde(default)]
    pub cost: f64,
    /// It shows the tasks within this distance; 0 is off.
    #[serde(default, skip_serializing_if = "is_default")]
    pub radius: f64,
    /// It shows these tasks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub covers: Vec<Id>,
}

impl Task {
    /// A visit with every other field at its default.
    pub fn new(id: Id, location: Location) -> Self {
        Self {
            id,
            name: None,
            location,
            shape: None,
            streets: None,
            overlap: 0.0,
            exposures: None,
            kind: Kind::Visit,
            priority: 0,
            value: None,
            service: 0.0,
            setup: 0.0,
            setup_by_type: BTreeMap::new(),
            service_by_type: BTreeMap::new(),
            not_before: None,
            not_after: None,
            windows: Vec::new(),
            deadline: None,
            skills: Vec::new(),
            delivery: Amount::default(),
            pickup: Amount::default(),
            dropoff: None,
            photo: None,
            agent: None,
            incident: None,
            after: Vec::new(),
            meta: None,
            piece: None,
        }
    }

    /// A cover task for all of this line or area.
    pub fn covering(id: Id, shape: Shape) -> Self {
        let location = shape.middle();
        Self { kind: Kind::Cover, shape: Some(shape), ..Self::new(id, location) }
    }

    /// Whether it is planned and proven part by part.
    pub(crate) fn has_parts(&self) -> bool {
        self.shape.is_some() || self.exposures().count > 1
    }

    pub(crate) fn exposures(&self) -> Exposures {
        self.exposures.unwrap_or(Exposures::ONCE)
    }

    pub(crate) fn hours(&self) -> Hours<'_> {
        Hours { single: Window::new(self.not_before, self.not_after), several: &self.windows }
    }

    /// Its hours begin no sooner, which may leave it none.
    pub(crate) fn put_off_until(&mut self, time: Time) {
        let mut windows = self.hours().windows();
        let closed =
            windows.iter().take_while(|it| it.not_after.is_some_and(|closes| closes < time));
        windows.drain(..closed.count().min(windows.len() - 1));
        windows[0].not_before = windows[0].not_before.max(Some(time));
        (self.not_before, self.not_after, self.windows) = (None, None, windows);
    }

    pub(crate) fn work(&self) -> Work<'_> {
        let Self { setup, service, ref setup_by_type, ref service_by_type, .. } = *self;
        Work { setup, service, setup_by_type, service_by_type }
    }

    /// A cover task is visited if it has a load, an incident, or tasks to wait for.
    pub(crate) fn can_be_served_from_afar(&self) -> bool {
        self.kind == Kind::Cover
            && self.delivery.is_zero()
            && self.pickup.is_zero()
            && self.dropoff.is_none()
            && self.incident.is_none()
            && self.after.is_empty()
    }

    pub(crate) fn locations(&self) -> impl Iterator<Item = &Location> {
        std::iter::once(&self.location)
            .chain(self.dropoff.as_ref().map(|dropoff| &dropoff.location))
            .chain(self.piece.as_ref().and_then(|piece| piece.end()))
    }

    /// The id by which routes list it.
    pub(crate) fn listed_as(&self) -> &Id {
        self.piece.as_ref().map_or(&self.id, |piece| &piece.whole)
    }

    /// Checks the task alone, for a plan that starts at `now`.
    pub(crate) fn validate(&self, now: Time) -> Result<(), Error> {
        self.check_fields(now).map_err(|error| error.within(format_args!("task {:?}", self.id)))
    }

    fn check_fields(&self, now: Time) -> Result<(), Error> {
        if self.priority > limits::PRIORITY {
            return Err(Error::new(format!(
                "priority is {}; it must be from 0 to {}",
                self.priority,
                limits::PRIORITY
            )));
        }
        limits::display_name(self.name.as_deref())?;
        limits::quantity("value", self.value.unwrap_or_default())?;
        limits::count("after", self.after.len(), limits::AWAITED)?;
        if self.after.contains(&self.id) {
            return Err(Error::new("`after` names the task itself"));
        }
        self.work().validate("")?;
        limits::skills(&self.skills)?;
        self.delivery.validate("delivery")?;
        self.pickup.validate("pickup")?;
        self.hours().validate("", now)?;
        self.deadline.map_or(Ok(()), |deadline| deadline.check_beside("deadline", now))?;
        if let Some(dropoff) = &self.dropoff {
            dropoff.work().validate("dropoff.")?;
            dropoff.hours().validate("dropoff.", now)?;
            limits::quantity("dropoff.max_ride", dropoff.max_ride.unwrap_or_default())?;
        }
        if let Some(photo) = &self.photo {
            limits::quantity("photo.cost", photo.cost)?;
            limits::quantity("photo.radius", photo.radius)?;
            limits::count("photo.covers", photo.covers.len(), limits::PHOTO_COVERS)?;
        }
        self.check_coverage()?;
        self.agent.as_ref().map_or(Ok(()), Id::check_fits_topic)
    }

    fn check_coverage(&self) -> Result<(), Error> {
        if self.id.as_str().starts_with(Piece::MARK) {
            return Err(Error::new("an id cannot start with U+FFFF, which is no character"));
        }
        self.exposures().validate()?;
        limits::within("overlap", self.overlap, limits::OVERLAP)?;
        if let Some(shape) = &self.shape {
            shape.validate_for_task().map_err(|error| error.within("shape"))?;
        }
        let is_area = matches!(self.shape, Some(Shape::Area { .. }));
        if !is_area && (self.streets == Some(true) || self.overlap > 0.0) {
            return Err(Error::new("`streets` and `overlap` are for a `shape` that is an area"));
        }
        let field = if self.shape.is_some() { "a `shape`" } else { "`exposures`" };
        let fault = match self.kind {
            _ if !self.has_parts() => return Ok(()),
            Kind::Visit => r#"needs "kind": "cover""#,
            _ if self.can_be_served_from_afar() && self.photo.is_none() => return Ok(()),
            _ => "cannot have a load, a `dropoff`, a `photo`, an `incident` or `after`",
        };
        Err(Error::new(format!("a task with {field} {fault}")))
    }
}

impl Serialize for Task {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.shape {
            None => Self::serialize(self, serializer),
            Some(_) => {
                Self::serialize(&Self { location: Location::absent(), ..self.clone() }, serializer)
            }
        }
    }
}

impl<'de> Deserialize<'de> for Task {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let task = Self::deserialize(deserializer)?;
        match (&task.shape, task.location.is_absent()) {
            (None, false) => Ok(task),
            (None, true) => Err(de::Error::missing_field("location")),
            (Some(shape), true) => Ok(Self { location: shape.middle(), ..task }),
            (Some(_), false) => {
                Err(de::Error::custom("`shape` stands in place of `location`; give one of them"))
            }
        }
    }
}

/// Many writers of JSON have only floats, so 10.0 is read as 10.
fn priority<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u8, D::Error> {
    match f64::deserialize(deserializer)? {
        number if number.fract() == 0.0 && (0.0..=limits::PRIORITY.into()).contains(&number) => {
            Ok(number as u8)
        }
        number => Err(de::Error::custom(format_args!(
            "priority is {number}; it must be a whole number from 0 to {}",
            limits::PRIORITY
        ))),
    }
}

impl Dropoff {
    /// A dropoff that takes no time and has no window.
    pub fn new(location: Location) -> Self {
        Self {
            location,
            service: 0.0,
            setup: 0.0,
            setup_by_type: BTreeMap::new(),
            service_by_type: BTreeMap::new(),
            not_before: None,
            not_after: None,
            windows: Vec::new(),
            max_ride: None,
        }
    }

    pub(crate) fn hours(&self) -> Hours<'_> {
        Hours { single: Window::new(self.not_before, self.not_after), several: &self.windows }
    }

    pub(crate) fn work(&self) -> Work<'_> {
        let Self { setup, service, ref setup_by_type, ref service_by_type, .. } = *self;
        Work { setup, service, setup_by_type, service_by_type }
    }
}
