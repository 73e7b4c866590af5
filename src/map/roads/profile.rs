//! What OpenStreetMap's tags mean to a car, a bike and a walker.

use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};

use super::units;
use crate::map::pbf::Tags;

/// Traffic keeps to about this share of a speed limit.
const SHARE_OF_LIMIT: f64 = 0.8;
/// In km/h, as are all speeds here.
const WALKING: f64 = 5.0;
const CYCLING: f64 = 15.0;
const PUSHING_A_BIKE: f64 = 4.0;
/// For a ferry that gives no `duration`.
const FERRY: f64 = 10.0;
/// Metres. A car does not fit where the limit is lower.
const CAR_SIZE: [(&str, f64); 2] = [("maxheight", 2.0), ("maxwidth", 1.8)];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Profile {
    Car,
    Bike,
    Foot,
}

/// From the most open.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Access {
    #[default]
    Open,
    /// For reaching a place there, and not for passing through.
    Local,
    Barred,
}

/// Hundredths of a km/h.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Speed(NonZeroU16);

/// How a profile may use a way.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Passage {
    /// Along the way and against it, where that is allowed.
    pub speeds: [Option<Speed>; 2],
    pub is_local: bool,
}

/// What a profile meets at a node.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Hindrance {
    pub access: Access,
    pub seconds: u8,
    pub is_gate: bool,
}

impl Speed {
    fn new(km_per_hour: f64) -> Self {
        Self(NonZeroU16::new((km_per_hour * 100.0).round() as u16).unwrap_or(NonZeroU16::MIN))
    }

    pub fn seconds(self, metres: f64) -> f64 {
        metres * 360.0 / f64::from(self.0.get())
    }
}

impl Passage {
    /// Only for comparing with another.
    pub fn top_speed(&self) -> f64 {
        self.speeds.iter().flatten().map(|speed| f64::from(speed.0.get())).fold(0.0, f64::max)
    }

    pub fn is_usable(&self) -> bool {
        self.speeds.iter().any(Option::is_some)
    }
}

pub fn is_ferry(tags: Tags) -> bool {
    matches!(tags.get("route"), Some("ferry" | "shuttle_train"))
}

pub fn is_street(tags: Tags) -> bool {
    let class = tags.get("highway").unwrap_or_default();
    let is_square = tags.get("area") == Some("yes");
    (class == "pedestrian" && !is_square) || (class != "service" && driving_speed(class).is_some())
}

impl Profile {
    pub const ALL: [Self; 3] = [Self::Car, Self::Bike, Self::Foot];

    pub fn name(self) -> &'static str {
        crate::model::Closure::PROFILES[self as usize]
    }

    /// The names that tags have for it, the most specific first.
    pub fn modes(self) -> &'static [&'static str] {
        match self {
            Self::Car => &["motorcar", "motor_vehicle", "vehicle"],
            Self::Bike => &["bicycle", "vehicle"],
            Self::Foot => &["foot"],
        }
    }

    /// Seconds lost where three or more roads meet. Taking a lesser road is a turn off the greater,
    /// and means giving way to one later.
    pub fn junction_delay(self, onto_lesser_road: bool) -> f64 {
        match self {
            Self::Car if onto_lesser_road => 6.0,
            Self::Car | Self::Bike => 0.4,
            Self::Foot => 0.0,
        }
    }

    /// Seconds for each metre where there is no road, or against a one-way street.
    pub fn crawling_pace(self) -> f64 {
        if self == Self::Car { 0.2 } else { 3.6 / WALKING }
    }

    /// `metres` is the way's length, if the extract has all of it.
    pub fn passage(self, tags: Tags, metres: impl Fn() -> Option<f64>) -> Passage {
        let (by_class, speed) = match tags.get("highway") {
            _ if is_ferry(tags) => self.on_ferry(tags, metres()),
            Some(class) => match self.on_highway(class, tags) {
                Some(usual) => usual,
                None => return Passage::default(),
            },
            None if self == Self::Foot && tags.get("man_made") == Some("pier") => {
                (Access::Open, WALKING)
            }
            None => return Passage::default(),
        };
        // A general `access=yes` does not open a footpath to cars.
        let general = tags.get("access").and_then(access).unwrap_or_default().max(by_class);
        let mut access = self.own_access(tags, "").unwrap_or(general);
        // A road that is being rebuilt may well be shut.
        let works = tags.get("construction").filter(|it| !["no", "minor", "widening"].contains(it));
        if works.is_some() && self != Self::Foot {
            access = access.max(Access::Local);
        }
        let speeds = [":forward", ":backward"].map(|side| {
            let is_open = self.own_access(tags, side).unwrap_or(access) != Access::Barred
                && self.barred_side(tags) != Some(side);
            is_open.then(|| Speed::new(self.limited(speed, tags, side)))
        });
        Passage { speeds, is_local: access == Access::Local }
    }

    pub fn hindrance(self, tags: Tags) -> Hindrance {
        let by_kind = match (self, tags.get("barrier").unwrap_or("no")) {
            (_, "wall" | "fence" | "hedge" | "ditch" | "retaining_wall") => Access::Barred,
            (Self::Foot, _) => Access::Open,
            (Self::Bike, "stile" | "turnstile" | "full-height_turnstile") => Access::Barred,
            (Self::Bike, _) => Access::Open,
            (_, "bollard") if tags.get("bollard") == Some("rising") => Access::Local,
            (_, "kerb") if tags.get("kerb") != Some("raised") => Access::Open,
            (
                _,
                "no" | "gate" | "lift_gate" | "swing_gate" | "sliding_gate" | "entrance" | "arch"
                | "cattle_grid" | "toll_booth" | "border_control" | "sally_port" | "bump_gate"
                | "height_restrictor",
            ) => Access::Open,
            _ => Access::Barred,
        };
        let is_locked = tags.get("locked") == Some("yes");
        let by_kind = if is_locked { by_kind.max(Access::Local) } else { by_kind };
        let general = tags.get("access").and_then(access).unwrap_or_default().max(by_kind);
        let access = match tags.get("barrier") {
            _ if !self.fits(tags) => Access::Barred,
            Some(_) => self.own_access(tags, "").unwrap_or(general),
            // On a crossing or a shop's door, such tags are not about the road.
            None => Access::Open,
        };
        let is_gate =
            self == Self::Car && tags.get("barrier").is_some_and(|it| it.ends_with("gate"));
        let seconds = match (self, tags.get("barrier").or_else(|| tags.get("highway"))) {
            (Self::Foot, _) => 0,
            _ if is_gate => 60,
            (Self::Car, Some("toll_booth" | "border_control")) => 15,
            (Self::Bike, Some(kind)) if kind.ends_with("gate") => 10,
            (_, Some("traffic_signals")) => 3,
            (_, Some("stop")) => 2,
            _ => 0,
        };
        Hindrance { access, seconds, is_gate }
    }

    fn own_access(self, tags: Tags, side: &str) -> Option<Access> {
        self.modes().iter().find_map(|mode| access(tags.get_joined(mode, side)?))
    }

    fn fits(self, tags: Tags) -> bool {
        let is_too_low = |&(key, size): &(&str, f64)| {
            tags.get(key).and_then(units::metres).is_some_and(|limit| limit < size)
        };
        self != Self::Car || !CAR_SIZE.iter().any(is_too_low)
    }

    fn on_ferry(self, tags: Tags, metres: Option<f64>) -> (Access, f64) {
        // One that names walkers and no vehicles is a passenger boat.
        let is_barred = self == Self::Car && tags.get("foot").is_some();
        let timed = metres.zip(tags.get("duration").and_then(units::seconds));
        let speed = timed.map_or(FERRY, |(metres, seconds)| metres / seconds * 3.6);
        (if is_barred { Access::Barred } else { Access::Open }, speed)
    }

    /// The access and the speed on this class of road, unless other tags say more.
    /// `None` where no tag would let it pass.
    fn on_highway(self, class: &str, tags: Tags) -> Option<(Access, f64)> {
        use Access::{Barred, Local, Open};
        let is = |key, values: &[&str]| tags.get(key).is_some_and(|it| values.contains(&it));
        if is("smoothness", &["impassable"]) && self != Self::Foot || is("impassable", &["yes"]) {
            return None;
        }
        let for_motors = class.starts_with("motorway") || is("motorroad", &["yes"]);
        let is_path = ["path", "cycleway", "footway", "pedestrian", "bridleway"].contains(&class);
        let is_road = driving_speed(class).is_some() || class == "track";
        Some(match (self, class) {
            (Self::Car, _) if !self.fits(tags) || is("area", &["yes"]) => return None,
            (Self::Car, _) if is("oneway", &["reversible"]) => return None,
            (Self::Car, "service") if is("service", &["emergency_access"]) => (Barred, 15.0),
            (Self::Car, "service") if tags.get("service").is_some() => (Open, 10.0),
            (Self::Car, "track") if is("tracktype", &["grade4", "grade5"]) => (Barred, 8.0),
            (Self::Car, "track") => (Local, 12.0),
            (Self::Car, _) if is_path => (Barred, 8.0),
            (Self::Car, _) => (Open, driving_speed(class)?),

            (Self::Bike, _) if for_motors => (Barred, CYCLING),
            (Self::Bike, "steps") => (Open, PUSHING_A_BIKE / 2.0),
            (Self::Bike, "path") if tags.get("sac_scale").is_some_and(|it| it != "hiking") => {
                (Barred, PUSHING_A_BIKE)
            }
            (Self::Bike, _) if is("bicycle", &["dismount"]) => (Open, PUSHING_A_BIKE),
            (Self::Bike, "track" | "path") => (Open, 12.0),
            (Self::Bike, "cycleway") => (Open, CYCLING),
            (Self::Bike, _) if is_path && is("bicycle", &["yes", "designated", "permissive"]) => {
                (Open, 12.0)
            }
            (Self::Bike, _) if is_path => (Open, PUSHING_A_BIKE),
            (Self::Bike, _) if is_road => (Open, CYCLING),

            (Self::Foot, _) if for_motors => (Barred, WALKING),
            (Self::Foot, "steps") => (Open, WALKING / 2.0),
            (Self::Foot, _) if tags.get("sac_scale").is_some_and(|it| it.contains("alpine")) => {
                (Local, WALKING / 2.0)
            }
            (Self::Foot, "platform" | "corridor" | "elevator") => (Open, WALKING),
            (Self::Foot, _) if is_path || is_road => (Open, WALKING),
            _ => return None,
        })
    }

    /// The side that a one-way rule forbids.
    fn barred_side(self, tags: Tags) -> Option<&'static str> {
        let own = self.modes().iter().find_map(|mode| tags.get_joined("oneway:", mode));
        let has_contraflow = || {
            tags.iter().any(|(key, it)| key.starts_with("cycleway") && it.starts_with("opposite"))
        };
        let rule = match self {
            Self::Foot => own?,
            Self::Bike if own.is_none() && has_contraflow() => return None,
            _ => own.or_else(|| tags.get("oneway")).or_else(|| {
                let is_ring = matches!(tags.get("junction"), Some("roundabout" | "circular"));
                (is_ring || tags.get("highway") == Some("motorway")).then_some("yes")
            })?,
        };
        match rule {
            "yes" | "true" | "1" => Some(":backward"),
            "-1" | "reverse" => Some(":forward"),
            _ => None,
        }
    }

    /// The usual speed, once the limit and the surface are allowed for.
    fn limited(self, usual: f64, tags: Tags, side: &str) -> f64 {
        if self == Self::Foot || is_ferry(tags) {
            return usual;
        }
        let keys =
            [("maxspeed", side), ("maxspeed", ""), ("maxspeed:type", ""), ("zone:maxspeed", "")];
        let limit = keys.iter().find_map(|(key, side)| units::speed(tags.get_joined(key, side)?));
        let speed = match (self, limit) {
            // A lane under the national limit is still a lane.
            (Self::Car, Some(limit)) => (limit * SHARE_OF_LIMIT).min(usual * 2.0),
            (_, Some(limit)) => usual.min(limit),
            (_, None) => usual,
        };
        let rough =
            ["surface", "smoothness"].into_iter().filter_map(|key| top_speeds(tags.get(key)?));
        rough.map(|(car, bike)| if self == Self::Car { car } else { bike }).fold(speed, f64::min)
    }
}

/// Of several values, the most open counts.
fn access(values: &str) -> Option<Access> {
    let known = values.split(';').filter_map(|value| match value.trim() {
        "yes" | "designated" | "permissive" | "official" | "dismount" => Some(Access::Open),
        "destination" | "private" | "delivery" | "customers" | "permit" | "residents"
        | "use_sidepath" | "discouraged" => Some(Access::Local),
        "no" | "agricultural" | "forestry" | "military" | "emergency" | "psv" | "bus" | "taxi"
        | "restricted" => Some(Access::Barred),
        _ => None,
    });
    known.min()
}

fn driving_speed(class: &str) -> Option<f64> {
    Some(match class {
        "motorway" => 95.0,
        "trunk" => 80.0,
        "primary" => 65.0,
        "secondary" => 55.0,
        "motorway_link" => 45.0,
        "tertiary" | "trunk_link" => 40.0,
        "primary_link" => 30.0,
        "unclassified" | "residential" | "secondary_link" => 25.0,
        "tertiary_link" | "road" => 20.0,
        "service" => 15.0,
        "living_street" => 10.0,
        _ => return None,
    })
}

/// For a car and for a bike, on a surface or at a smoothness.
fn top_speeds(value: &str) -> Option<(f64, f64)> {
    Some(match value {
        "compacted" | "fine_gravel" | "paving_stones" => (60.0, 13.0),
        "sett" | "gravel" | "unpaved" | "pebblestone" | "wood" | "bad" => (40.0, 10.0),
        "cobblestone" | "unhewn_cobblestone" | "dirt" | "ground" | "grass" => (30.0, 8.0),
        "earth" | "sand" | "rock" | "snow" | "ice" | "very_bad" => (20.0, 6.0),
        "mud" | "horrible" | "very_horrible" => (10.0, PUSHING_A_BIKE),
        _ => return None,
    })
}
