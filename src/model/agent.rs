//! Those who do the work.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::location::LocationOr;
use super::time::check_window;
use super::{Amount, Error, Hours, Id, Location, Meta, Task, Time, Window, is_default, limits};

/// A team, vehicle or drone that serves tasks.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "an agent")]
#[non_exhaustive]
pub struct Agent {
    /// Unique in the fleet. It appears in topics, so it holds none of `/+#.*>` and no space.
    pub id: Id,
    /// Text for people.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Chooses among a task's `setup_by_type` and `service_by_type`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub r#type: Option<String>,
    /// Where it starts. Left out only when it has a carrier.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<Base>,
    /// Where its route ends; without one, at the last stop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end: Option<End>,
    /// Distance per second where nothing else gives travel times: 10 on the globe, else 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub speed: Option<f64>,
    /// Multiplies its speed, on roads, by a matrix or in straight lines.
    #[serde(default = "super::one", skip_serializing_if = "is_one")]
    pub speed_factor: f64,
    /// Distance per second that it never averages more than on a leg.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_speed: Option<f64>,
    /// The road profile that it travels by, or which of the problem's `matrices`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<String>,
    /// What it can do.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skills: Vec<String>,
    /// The most that it holds on any leg; without one, there is no limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacity: Option<Amount>,
    /// Where it may unload pickups and take on deliveries.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reload_at: Vec<Location>,
    /// Seconds that a reload takes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub reload_service: f64,
    /// It unloads its pickups at a `reload_at` before its end.
    #[serde(default, skip_serializing_if = "is_default")]
    pub end_empty: bool,
    /// A reload restores its whole `max_distance`. Live, so does a new shift.
    #[serde(default, skip_serializing_if = "is_default")]
    pub recharge: bool,
    /// It leaves no sooner.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shift_start: Option<Time>,
    /// It finishes no later.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shift_end: Option<Time>,
    /// Taken in this order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub breaks: Vec<Break>,
    /// Range for the whole route or, with `recharge`, between reloads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_distance: Option<f64>,
    /// The most seconds from its departure to its finish.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_duration: Option<f64>,
    /// The most seconds that it travels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_travel_time: Option<f64>,
    /// The most tasks that it stops for. A task with a dropoff counts once.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "count")]
    pub max_tasks: Option<u32>,
    /// The same, where a dropoff counts too.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "count")]
    pub max_stops: Option<u32>,
    /// Paid if it has any stop.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fixed_cost: f64,
    /// Paid for each unit of distance.
    #[serde(default = "super::one", skip_serializing_if = "is_one")]
    pub cost_per_distance: f64,
    /// Paid for each unit of distance and of weight on board.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cost_per_load_distance: f64,
    /// Paid for each second from its departure to its finish.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cost_per_time: f64,
    /// Paid for each second of travel.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cost_per_travel_time: f64,
    /// Paid for each second of setup and service at tasks.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cost_per_service_time: f64,
    /// It serves cover tasks this near to a stop; 0 is off.
    #[serde(default, skip_serializing_if = "is_default")]
    pub stop_radius: f64,
    /// It serves cover tasks this near to a leg; 0 is off.
    #[serde(default, skip_serializing_if = "is_default")]
    pub passing_radius: f64,
    /// The agent that it rides on, to one of its own tasks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub carrier: Option<Id>,
    /// Live only: `false` keeps it from being sent to a post when it has no work.
    #[serde(default = "yes", skip_serializing_if = "is_yes")]
    pub standby: bool,
    /// It is given no task and no post. Live, it finishes what it has started.
    #[serde(default, skip_serializing_if = "is_default")]
    pub off_duty: bool,
    /// The caller's own data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meta: Option<Meta>,
}

/// Where an agent starts.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Base {
    /// At this place.
    At(Location),
    /// At its first stop, which the planner chooses.
    Any,
}

/// Where an agent's route ends.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum End {
    /// At this place.
    At(Location),
    /// Where it started.
    Start,
}

/// A rest. Unless it is `required`, it is skipped if the route ends by its `not_after`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a break")]
#[non_exhaustive]
pub struct Break {
    /// Seconds that it lasts.
    pub duration: f64,
    /// It starts no sooner.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_before: Option<Time>,
    /// It starts no later.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not_after: Option<Time>,
    /// In place of `not_before` and `not_after`: it starts in one of these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub windows: Vec<Window>,
    /// It may be taken part of the way along a leg. Else it is taken at a stop or at the start.
    #[serde(default, skip_serializing_if = "is_default")]
    pub on_the_way: bool,
    /// It is taken in any route that has a stop, also after the last one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub required: bool,
    /// It is taken only with at most this much on board.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_load: Option<Amount>,
}

impl Break {
    pub(crate) fn hours(&self) -> Hours<'_> {
        Hours { single: Window::new(self.not_before, self.not_after), several: &self.windows }
    }
}

impl Agent {
    /// An agent at this place, with every other field at its default.
    pub fn new(id: Id, location: Location) -> Self {
        Self {
            id,
            name: None,
            r#type: None,
            location: Some(Base::At(location)),
            end: None,
            speed: None,
            speed_factor: 1.0,
            max_speed: None,
            profile: None,
            skills: Vec::new(),
            capacity: None,
            reload_at: Vec::new(),
            reload_service: 0.0,
            end_empty: false,
            recharge: false,
            shift_start: None,
            shift_end: None,
            breaks: Vec::new(),
            max_distance: None,
            max_duration: None,
            max_travel_time: None,
            max_tasks: None,
            max_stops: None,
            fixed_cost: 0.0,
            cost_per_distance: 1.0,
            cost_per_load_distance: 0.0,
            cost_per_time: 0.0,
            cost_per_travel_time: 0.0,
            cost_per_service_time: 0.0,
            stop_radius: 0.0,
            passing_radius: 0.0,
            carrier: None,
            standby: true,
            off_duty: false,
            meta: None,
        }
    }

    /// Where it starts, unless the planner chooses that.
    pub(crate) fn start(&self) -> Option<&Location> {
        match &self.location {
            Some(Base::At(location)) => Some(location),
            _ => None,
        }
    }

    pub(crate) fn locations(&self) -> impl Iterator<Item = &Location> {
        let end = match &self.end {
            Some(End::At(location)) => Some(location),
            _ => None,
        };
        self.start().into_iter().chain(end).chain(&self.reload_at)
    }

    /// Whether it is on duty and has the task's skills, and the task is not pinned to another.
    pub(crate) fn may_serve(&self, task: &Task) -> bool {
        !self.off_duty
            && task.agent.as_ref().is_none_or(|pinned| *pinned == self.id)
            && self.has_skills(&task.skills)
    }

    /// Where its route ends, if that is settled. `base` is its start, if it has none of its own.
    /// A carried agent returns to where it was set down.
    pub(crate) fn destination(&self, base: Option<Location>) -> Option<Location> {
        match self.end {
            Some(End::At(end)) => Some(end),
            None if self.carrier.is_none() => None,
            _ => self.start().copied().or(base),
        }
    }

    pub(crate) fn has_skills(&self, skills: &[String]) -> bool {
        skills.iter().all(|skill| self.skills.contains(skill))
    }

    /// Whether it has any limit or price on its time, its tasks or its charge.
    pub(crate) fn has_rules_on_duty(&self) -> bool {
        self.recharge
            || self.max_duration.or(self.max_travel_time).is_some()
            || self.max_tasks.or(self.max_stops).is_some()
            || self.cost_per_time + self.cost_per_travel_time + self.cost_per_service_time > 0.0
    }

    /// Checks the agent alone, for a plan that starts at `now`.
    pub(crate) fn validate(&self, now: Time) -> Result<(), Error> {
        self.check_fields(now).map_err(|error| error.within(format_args!("agent {:?}", self.id)))
    }

    fn check_fields(&self, now: Time) -> Result<(), Error> {
        self.id.check_fits_topic()?;
        match (&self.location, &self.carrier, &self.end) {
            (None, None, _) => return Err(Error::new("missing field `location`")),
            (Some(_), Some(_), _) => {
                return Err(Error::new("it has a carrier, so leave out its location"));
            }
            (_, Some(_), Some(End::At(_))) => {
                return Err(Error::new(
                    "it has a carrier, so it ends where it is set down; leave out its end",
                ));
            }
            _ => {}
        }
        if self.end_empty && self.reload_at.is_empty() {
            return Err(Error::new("end_empty needs a reload_at, where it can unload"));
        }
        for (field, speed) in [("speed", self.speed), ("max_speed", self.max_speed)] {
            limits::within(field, speed.unwrap_or(1.0), limits::MIN_SPEED..=limits::QUANTITY)?;
        }
        limits::within("speed_factor", self.speed_factor, limits::SPEED_FACTOR)?;
        for (field, value) in [
            ("reload_service", self.reload_service),
            ("max_distance", self.max_distance.unwrap_or_default()),
            ("max_duration", self.max_duration.unwrap_or_default()),
            ("max_travel_time", self.max_travel_time.unwrap_or_default()),
            ("fixed_cost", self.fixed_cost),
            ("cost_per_time", self.cost_per_time),
            ("cost_per_travel_time", self.cost_per_travel_time),
            ("cost_per_service_time", self.cost_per_service_time),
            ("cost_per_distance", self.cost_per_distance),
            ("cost_per_load_distance", self.cost_per_load_distance),
            ("stop_radius", self.stop_radius),
            ("passing_radius", self.passing_radius),
        ] {
            limits::quantity(field, value)?;
        }
        limits::display_name(self.name.as_deref())?;
        self.r#type.as_ref().map_or(Ok(()), |name| limits::name("type", name))?;
        limits::skills(&self.skills)?;
        limits::count("reload_at", self.reload_at.len(), limits::RELOAD_SITES)?;
        limits::count("breaks", self.breaks.len(), limits::BREAKS)?;
        self.profile.as_ref().map_or(Ok(()), |name| limits::name("profile", name))?;
        self.capacity.as_ref().map_or(Ok(()), |capacity| capacity.validate("capacity"))?;
        for pause in &self.breaks {
            limits::quantity("breaks.duration", pause.duration)?;
            pause.hours().validate("breaks.", now)?;
            pause.max_load.as_ref().map_or(Ok(()), |load| load.validate("breaks.max_load"))?;
        }
        check_window(("shift_start", self.shift_start), ("shift_end", self.shift_end), now)
    }
}

/// Many writers of JSON have only floats, so 10.0 is read as 10.
pub(super) fn count<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u32>, D::Error> {
    match Option::<f64>::deserialize(deserializer)? {
        Some(number) if number.fract() != 0.0 || number < 0.0 => {
            Err(de::Error::custom(format_args!("{number} is not a whole number from 0 up")))
        }
        number => Ok(number.map(|number| number as u32)),
    }
}

fn yes() -> bool {
    true
}

fn is_yes(value: &bool) -> bool {
    *value
}

fn is_one(value: &f64) -> bool {
    *value == 1.0
}

/// On the wire, each of these types is a location or one word.
macro_rules! location_or_word {
    ($type:ident, $variant:ident, $word:literal) => {
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                match self {
                    Self::At(location) => location.serialize(serializer),
                    Self::$variant => serializer.serialize_str($word),
                }
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let location = deserializer.deserialize_any(LocationOr(Some($word)))?;
                Ok(location.map_or(Self::$variant, Self::At))
            }
        }

        impl JsonSchema for $type {
            fn schema_name() -> Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(generator: &mut SchemaGenerator) -> Schema {
                json_schema!({"oneOf": [generator.subschema_for::<Location>(), {"const": $word}]})
            }
        }
    };
}

location_or_word!(Base, Any, "any");
location_or_word!(End, Start, "start");
