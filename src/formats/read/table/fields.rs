//! The fields that a column can fill, and the names that people give them.

use crate::formats::read::Role;

pub struct Field {
    /// Its name in `--column` and in messages.
    pub name: &'static str,
    /// Where its value goes in the task's or agent's JSON.
    pub path: &'static str,
    pub kind: Kind,
    /// Other names, in lower case and with nothing between their words.
    pub aliases: &'static [&'static str],
    /// Sheets use its name for other things too.
    pub is_everyday: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    /// An agent's id.
    Agent,
    List,
    /// One of these words, or JSON. A column that holds neither only shares the field's name.
    Literal(&'static [&'static str]),
    Latitude,
    Longitude,
    /// Both angles in one cell, in the order that the field's name gives.
    Pair,
    /// A hemisphere, for the angle in another column.
    Side,
    Number,
    /// A whole number, or all of the field as JSON.
    Count,
    /// A fraction of 1, or per cent.
    Share,
    YesOrNo,
    Priority,
    Amount,
    Duration,
    Distance,
    Speed,
    /// A cost for each second.
    Rate,
    /// Seconds for each type of agent.
    ByType,
    /// Spans of time.
    Windows,
    /// A time, where a date alone means the start of that day.
    Opens,
    /// A time, where a date alone means the end of that day.
    Closes,
}

/// Names of one unit, and its size in the contract's units.
type Unit = (&'static [&'static str], f64);

impl Kind {
    /// The size of the unit with this name, which is written as [`Field::aliases`] are.
    pub fn unit(self, name: &str) -> Option<f64> {
        let units: &[Unit] = match self {
            Self::Duration | Self::ByType => &[
                (&["s", "sec", "secs", "second", "seconds"], 1.0),
                (&["m", "min", "mins", "minute", "minutes"], 60.0),
                (&["h", "hr", "hrs", "hour", "hours"], 3600.0),
            ],
            Self::Distance => &[
                (&["m", "metres", "meters"], 1.0),
                (&["km"], 1000.0),
                (&["mi", "miles"], 1609.344),
            ],
            Self::Speed => &[
                (&["ms", "mps"], 1.0),
                (&["kmh", "kph", "kmph"], 1.0 / 3.6),
                (&["mph"], 0.44704),
                (&["kn", "knots"], 1852.0 / 3600.0),
            ],
            Self::Rate => &[
                (&["s", "persecond"], 1.0),
                (&["min", "permin", "perminute"], 1.0 / 60.0),
                (&["h", "perh", "perhr", "perhour", "hourly"], 1.0 / 3600.0),
            ],
            Self::Share => &[(&["percent", "pct"], 0.01)],
            Self::Amount => &[(&["kg"], 1.0)],
            _ => &[],
        };
        units.iter().find(|(names, _)| names.contains(&name)).map(|&(_, size)| size)
    }

    pub fn is_quantity(self) -> bool {
        matches!(
            self,
            Self::Number
                | Self::Count
                | Self::Share
                | Self::Priority
                | Self::Amount
                | Self::Duration
                | Self::Distance
                | Self::Speed
                | Self::Rate
                | Self::ByType
        )
    }
}

/// Amounts that a header may name with no dot, as in `delivery_seats`. Not any word will do:
/// `delivery_zip` is no load.
pub const AMOUNT_NAMES: &[&str] =
    &["weight", "volume", "seats", "passengers", "pallets", "boxes", "litres", "liters", "units"];

const fn field(
    name: &'static str,
    path: &'static str,
    kind: Kind,
    aliases: &'static [&'static str],
) -> Field {
    Field { name, path, kind, aliases, is_everyday: false }
}

const fn plain(name: &'static str, kind: Kind, aliases: &'static [&'static str]) -> Field {
    field(name, name, kind, aliases)
}

const fn everyday(name: &'static str, kind: Kind, aliases: &'static [&'static str]) -> Field {
    Field { is_everyday: true, ..plain(name, kind, aliases) }
}

/// Names that give a rate by the hour, and the fields that they stand for.
pub const HOURLY: [(&str, &str); 7] = [
    ("costperhour", "cost_per_time"),
    ("hourlycost", "cost_per_time"),
    ("hourlyrate", "cost_per_time"),
    ("costpertravelhour", "cost_per_travel_time"),
    ("costperdrivinghour", "cost_per_travel_time"),
    ("costperservicehour", "cost_per_service_time"),
    ("costpertaskhour", "cost_per_service_time"),
];

#[rustfmt::skip]
static PLACE: &[Field] = &[
    field("lat", "location.lat", Kind::Latitude, &["gpslatitude", "breite", "breitengrad", "enlem", "широта", "纬度", "緯度", "위도"]),
    field("lon", "location.lon", Kind::Longitude, &["gpslongitude", "länge", "laenge", "längengrad", "laengengrad", "boylam", "долгота", "经度", "経度", "경도"]),
    field("x", "location.x", Kind::Number, &["pointx", "coordx", "xcoord", "xcoordinate", "locationx", "easting"]),
    field("y", "location.y", Kind::Number, &["pointy", "coordy", "ycoord", "ycoordinate", "locationy", "northing"]),
    field("latlon", "location", Kind::Pair, &["latlng", "latlong"]),
    field("lonlat", "location", Kind::Pair, &["lnglat", "longlat"]),
    field("wkt", "location", Kind::Pair, &["thegeom"]),
];

#[rustfmt::skip]
static SIDES: &[Field] = &[
    plain("lat_hemisphere", Kind::Side, &["lathem", "latdir", "latdirection", "latref", "gpslatref", "gpslatituderef", "latns", "ns", "northsouth"]),
    plain("lon_hemisphere", Kind::Side, &["lonhem", "londir", "londirection", "lonref", "gpslonref", "gpslongituderef", "lonew", "ew", "eastwest"]),
    plain("hemisphere", Kind::Side, &["hem", "hemisferio", "hemispheres"]),
];

#[rustfmt::skip]
static TASK: &[Field] = &[
    plain("id", Kind::Text, &["taskid"]),
    everyday("name", Kind::Text, &["taskname", "stopname", "jobname"]),
    plain("kind", Kind::Literal(&["visit", "cover"]), &[]),
    plain("priority", Kind::Priority, &["prio"]),
    everyday("value", Kind::Number, &["prize", "reward", "audience"]),
    Field { path: "exposures.count", ..everyday("exposures", Kind::Count, &["exposurescount", "exposurecount"]) },
    Field { path: "exposures.gap", ..everyday("exposure_gap", Kind::Duration, &["exposuresgap", "gap", "mingap"]) },
    everyday("overlap", Kind::Share, &["sidelap", "sideoverlap"]),
    everyday("streets", Kind::YesOrNo, &[]),
    plain("service", Kind::Duration, &["servicetime", "serviceduration", "duration", "dwelltime"]),
    everyday("setup", Kind::Duration, &["setuptime", "setupduration"]),
    plain("service_by_type", Kind::ByType, &["servicepertype"]),
    plain("setup_by_type", Kind::ByType, &["setuppertype"]),
    plain("not_before", Kind::Opens, &["earliest", "readytime", "windowstart", "timewindowstart", "twstart"]),
    plain("not_after", Kind::Closes, &["latest", "windowend", "timewindowend", "twend"]),
    everyday("windows", Kind::Windows, &["window", "timewindows", "timewindow", "openinghours", "deliverywindow", "timeslot"]),
    plain("deadline", Kind::Closes, &["due", "duedate", "duetime", "dueby"]),
    plain("skills", Kind::List, &["skill", "requiredskills"]),
    plain("delivery", Kind::Amount, &["demand"]),
    plain("pickup", Kind::Amount, &[]),
    plain("agent", Kind::Agent, &[]),
    everyday("incident", Kind::Text, &["incidentid"]),
    everyday("after", Kind::List, &["dependson", "predecessors", "predecessor"]),
    plain("dropoff", Kind::Literal(&[]), &[]),
    field("dropoff_lat", "dropoff.location.lat", Kind::Latitude, &["dropofflocationlat"]),
    field("dropoff_lon", "dropoff.location.lon", Kind::Longitude, &["dropofflocationlon"]),
    field("dropoff_x", "dropoff.location.x", Kind::Number, &[]),
    field("dropoff_y", "dropoff.location.y", Kind::Number, &[]),
    field("dropoff_service", "dropoff.service", Kind::Duration, &[]),
    field("dropoff_setup", "dropoff.setup", Kind::Duration, &["dropoffsetuptime"]),
    field("dropoff_service_by_type", "dropoff.service_by_type", Kind::ByType, &[]),
    field("dropoff_setup_by_type", "dropoff.setup_by_type", Kind::ByType, &[]),
    field("dropoff_not_before", "dropoff.not_before", Kind::Opens, &[]),
    field("dropoff_not_after", "dropoff.not_after", Kind::Closes, &[]),
    field("dropoff_windows", "dropoff.windows", Kind::Windows, &["dropoffwindow", "dropofftimewindows", "dropofftimewindow"]),
    field("dropoff_max_ride", "dropoff.max_ride", Kind::Duration, &["maxride", "maxridetime"]),
    plain("photo", Kind::Literal(&[]), &[]),
    field("photo_cost", "photo.cost", Kind::Number, &[]),
    field("photo_radius", "photo.radius", Kind::Distance, &[]),
    field("photo_covers", "photo.covers", Kind::List, &[]),
];

#[rustfmt::skip]
static AGENT: &[Field] = &[
    plain("id", Kind::Agent, &["agentid", "agent"]),
    everyday("name", Kind::Text, &["agentname", "vehiclename", "teamname"]),
    everyday("type", Kind::Text, &["agenttype", "vehicletype"]),
    plain("location", Kind::Literal(&["any"]), &[]),
    plain("end", Kind::Literal(&["start"]), &[]),
    field("end_lat", "end.lat", Kind::Latitude, &[]),
    field("end_lon", "end.lon", Kind::Longitude, &[]),
    field("end_x", "end.x", Kind::Number, &[]),
    field("end_y", "end.y", Kind::Number, &[]),
    plain("speed", Kind::Speed, &[]),
    plain("speed_factor", Kind::Number, &[]),
    plain("max_speed", Kind::Speed, &["topspeed", "maximumspeed"]),
    plain("profile", Kind::Text, &[]),
    plain("skills", Kind::List, &["skill"]),
    plain("capacity", Kind::Amount, &[]),
    plain("reload_at", Kind::Literal(&[]), &[]),
    field("reload_lat", "reload_at.lat", Kind::Latitude, &[]),
    field("reload_lon", "reload_at.lon", Kind::Longitude, &[]),
    field("reload_x", "reload_at.x", Kind::Number, &[]),
    field("reload_y", "reload_at.y", Kind::Number, &[]),
    plain("reload_service", Kind::Duration, &[]),
    plain("end_empty", Kind::YesOrNo, &["returnempty"]),
    everyday("recharge", Kind::YesOrNo, &[]),
    plain("shift_start", Kind::Opens, &["starttime", "availablefrom", "notbefore", "earliest", "windowstart", "timewindowstart", "twstart"]),
    plain("shift_end", Kind::Closes, &["endtime", "availableuntil", "notafter", "latest", "windowend", "timewindowend", "twend"]),
    everyday("shift", Kind::Windows, &["window", "timewindow", "workinghours"]),
    plain("breaks", Kind::Literal(&[]), &[]),
    field("break_duration", "breaks.duration", Kind::Duration, &["break"]),
    field("break_not_before", "breaks.not_before", Kind::Opens, &[]),
    field("break_not_after", "breaks.not_after", Kind::Closes, &[]),
    field("break_windows", "breaks.windows", Kind::Windows, &["breakwindow"]),
    field("break_on_the_way", "breaks.on_the_way", Kind::YesOrNo, &["breakenroute"]),
    field("break_required", "breaks.required", Kind::YesOrNo, &["breakmandatory"]),
    field("break_max_load", "breaks.max_load", Kind::Amount, &[]),
    plain("max_distance", Kind::Distance, &["range"]),
    plain("max_duration", Kind::Duration, &["maxworktime", "maxworkingtime", "maxrouteduration", "maxshiftlength"]),
    plain("max_travel_time", Kind::Duration, &["maxdrivingtime", "maxdrivetime"]),
    plain("max_tasks", Kind::Number, &["maxjobs", "maxorders"]),
    plain("max_stops", Kind::Number, &[]),
    plain("fixed_cost", Kind::Number, &[]),
    plain("cost_per_distance", Kind::Number, &[]),
    plain("cost_per_load_distance", Kind::Number, &[]),
    plain("cost_per_time", Kind::Rate, &[]),
    plain("cost_per_travel_time", Kind::Rate, &[]),
    plain("cost_per_service_time", Kind::Rate, &[]),
    plain("stop_radius", Kind::Distance, &[]),
    plain("passing_radius", Kind::Distance, &["reach"]),
    plain("carrier", Kind::Agent, &[]),
    plain("standby", Kind::YesOrNo, &[]),
    plain("off_duty", Kind::YesOrNo, &[]),
];

impl Field {
    pub fn is_place(&self) -> bool {
        PLACE.iter().any(|place| place.name == self.name)
    }
}

impl Role {
    pub(super) fn fields(self) -> impl Iterator<Item = &'static Field> {
        PLACE.iter().chain(SIDES).chain(if self == Self::Task { TASK } else { AGENT })
    }

    pub(super) fn field(self, name: &str) -> Option<&'static Field> {
        self.fields().find(|field| field.name == name)
    }

    pub(super) fn column_flag(self) -> &'static str {
        if self == Self::Task { "--column" } else { "--agent-column" }
    }
}
