//! Random problems. Places lie within 100 units of each other, and a unit takes about a second.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::OBJECTIVES;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Feature {
    Priorities,
    Service,
    Windows,
    Deadlines,
    Skills,
    Pins,
    Deliveries,
    Pickups,
    Dropoffs,
    Capacities,
    NamedAmounts,
    Reloads,
    Shifts,
    Breaks,
    Range,
    Speeds,
    Costs,
    LoadCost,
    AnyBases,
    Ends,
    Matrix,
    Gaps,
    Globe,
    RealDates,
    StopRadius,
    PassingRadius,
    Photos,
    Carriers,
    SharedPlaces,
    Values,
    SummedPriorities,
    SeveralWindows,
    Setups,
    Types,
    Rides,
    Incidents,
    After,
    MaxDuration,
    MaxTravelTime,
    MaxTasks,
    TimeCosts,
    Tolls,
    SpeedLimits,
    EndEmpty,
    Recharge,
    BreaksOnTheWay,
    RequiredBreaks,
    BreakLoads,
    Profiles,
    Shapes,
    Exposures,
}
use Feature::*;

/// All but `Shapes` and `Exposures`, whose tasks may be in a plan many times.
#[rustfmt::skip]
pub const ALL: &[Feature] = &[
    Priorities, Service, Windows, Deadlines, Skills, Pins, Deliveries, Pickups, Dropoffs,
    Capacities, NamedAmounts, Reloads, Shifts, Breaks, Range, Speeds, Costs, LoadCost, AnyBases,
    Ends, Matrix, Gaps, Globe, RealDates, StopRadius, PassingRadius, Photos, Carriers, SharedPlaces,
    Values, SummedPriorities, SeveralWindows, Setups, Types, Rides, Incidents, After, MaxDuration,
    MaxTravelTime, MaxTasks, TimeCosts, Tolls, SpeedLimits, EndEmpty, Recharge, BreaksOnTheWay,
    RequiredBreaks, BreakLoads, Profiles,
];
const SKILLS: [&str; 3] = ["medic", "crane", "boat"];
const TYPES: [&str; 2] = ["trainee", "expert"];
const PROFILES: [&str; 2] = ["car", "bike"];
const METRES_PER_DEGREE: f64 = 111_195.0;

pub struct Draw<'r> {
    rng: &'r mut Rng,
    features: Vec<Feature>,
    /// Every place drawn so far. On a matrix, a place's row is its position here.
    places: Vec<(f64, f64)>,
    /// Latitude and longitude of the map's centre.
    centre: (f64, f64),
    now: u32,
}

impl<'r> Draw<'r> {
    /// With all of `always`, and a random share of `sometimes`.
    pub fn new(rng: &'r mut Rng, always: &[Feature], sometimes: &[Feature]) -> Self {
        let share = rng.choice([0.15, 0.4, 0.8]).unwrap();
        let mut features = always.to_vec();
        features.extend(sometimes.iter().filter(|_| rng.f64() < share));
        let centre = rng.choice([(37.6, 36.9), (-16.8, 180.0), (78.2, 15.6)]).unwrap();
        let now = if features.contains(&RealDates) { 1_770_000_000 } else { 0 };
        Self { rng, features, places: Vec::new(), centre, now }
    }

    pub fn problem(mut self, agents: usize, tasks: usize) -> Value {
        let objective = self.rng.choice(OBJECTIVES).unwrap();
        let mut problem = json!({
            "agents": (0..agents).map(|number| self.agent(number)).collect::<Value>(),
            "tasks": (0..tasks).map(|number| self.task(number, agents, tasks)).collect::<Value>(),
            "settings": {"objective": objective, "now": self.now},
        });
        if self.uses(SummedPriorities, 0.6) {
            problem["settings"]["priorities"] = json!("sum");
        }
        if self.has(Matrix) && self.has(Profiles) {
            problem["matrices"] = PROFILES.into_iter().map(|name| (name, self.matrix())).collect();
        } else if self.has(Matrix) {
            problem["matrix"] = self.matrix();
        }
        problem
    }

    fn matrix(&mut self) -> Value {
        let mut matrix = json!({"distances": self.table(self.unit())});
        if self.rng.bool() {
            matrix["durations"] = self.table(1.0);
        }
        if self.uses(Tolls, 0.8) {
            matrix["costs"] = self.table(self.unit());
        }
        matrix
    }

    fn agent(&mut self, number: usize) -> Value {
        let mut agent = json!({"id": format!("a{number}")});
        if number > 0 && self.uses(Carriers, 0.6) {
            agent["carrier"] = json!(format!("a{}", self.rng.usize(..number)));
        } else {
            agent["location"] = if self.uses(AnyBases, 0.5) { json!("any") } else { self.place() };
            if self.uses(Ends, 0.7) {
                agent["end"] = if self.rng.bool() { json!("start") } else { self.place() };
            }
        }
        let unit = self.unit();
        let mut set = |feature, chance, field, value: &dyn Fn(&mut Self) -> Value| {
            if self.uses(feature, chance) {
                agent[field] = value(self);
            }
        };
        set(Speeds, 0.7, "speed", &|it| json!(unit * it.pick([0.5, 1.5, 3.0])));
        set(Skills, 0.9, "skills", &|it| it.skills(0.6));
        set(Capacities, 0.9, "capacity", &|it| it.amount(4, 14));
        set(Reloads, 0.8, "reload_at", &|it| (0..it.rng.u32(1..=2)).map(|_| it.place()).collect());
        set(Reloads, 0.5, "reload_service", &|it| json!(it.rng.u32(1..20)));
        set(Shifts, 0.5, "shift_start", &|it| json!(it.time(0, 80)));
        set(Shifts, 0.7, "shift_end", &|it| json!(it.time(120, 500)));
        set(Breaks, 0.8, "breaks", &Self::breaks);
        set(Range, 0.7, "max_distance", &|it| it.length(60, 300));
        set(Costs, 0.6, "fixed_cost", &|it| it.length(0, 150));
        set(Costs, 0.6, "cost_per_distance", &|it| json!(it.pick([0.0, 0.1, 0.5, 2.0, 3.0])));
        set(LoadCost, 0.8, "cost_per_load_distance", &|it| json!(it.pick([0.05, 0.5, 1.0])));
        set(StopRadius, 0.8, "stop_radius", &|it| it.length(5, 40));
        set(PassingRadius, 0.8, "passing_radius", &|it| it.length(3, 25));
        set(Types, 0.7, "type", &|it| json!(it.pick(TYPES)));
        set(Profiles, 0.7, "profile", &|it| json!(it.pick(PROFILES)));
        set(MaxDuration, 0.7, "max_duration", &|it| json!(it.rng.u32(60..350)));
        set(MaxTravelTime, 0.7, "max_travel_time", &|it| json!(it.rng.u32(50..300)));
        set(MaxTasks, 0.5, "max_tasks", &|it| json!(it.rng.u32(0..6)));
        set(MaxTasks, 0.5, "max_stops", &|it| json!(it.rng.u32(1..8)));
        for field in ["cost_per_time", "cost_per_travel_time", "cost_per_service_time"] {
            set(TimeCosts, 0.5, field, &|it| json!(unit * it.pick([0.2, 1.0, 4.0])));
        }
        set(SpeedLimits, 0.6, "speed_factor", &|it| json!(it.pick([0.6, 1.3, 2.0])));
        set(SpeedLimits, 0.5, "max_speed", &|it| json!(unit * it.pick([0.7, 1.0, 1.8])));
        set(Recharge, 0.8, "recharge", &|_| json!(true));
        if agent.get("reload_at").is_some() && self.uses(EndEmpty, 0.7) {
            agent["end_empty"] = json!(true);
        }
        agent
    }

    fn task(&mut self, number: usize, agents: usize, tasks: usize) -> Value {
        let mut task = json!({"id": format!("t{number}"), "location": self.place()});
        let has_coverage = [StopRadius, PassingRadius, Photos].iter().any(|&it| self.has(it));
        let is_cover = has_coverage && self.rng.f64() < 0.7;
        if is_cover {
            task["kind"] = json!("cover");
        }
        if self.uses(Windows, 0.5) {
            self.window(&mut task, 0, 250);
        }
        // Most cover tasks carry no load, which would make plain visits of them.
        let loaded = if is_cover { 0.15 } else { 0.6 };
        let mut set = |feature, chance, field, value: &dyn Fn(&mut Self) -> Value| {
            if self.uses(feature, chance) {
                task[field] = value(self);
            }
        };
        set(Priorities, 0.6, "priority", &|it| json!(it.pick([1, 5, 6, 50, 100])));
        set(Service, 0.7, "service", &|it| json!(f64::from(it.rng.u32(1..50)) / 2.0));
        set(Deadlines, 0.5, "deadline", &|it| json!(it.time(0, 200)));
        set(Skills, 0.5, "skills", &|it| it.skills(0.35));
        // One pin in a few is to an agent that is not in the fleet.
        set(Pins, 0.3, "agent", &|it| json!(format!("a{}", it.rng.usize(..=agents))));
        set(Deliveries, loaded, "delivery", &|it| it.amount(1, 6));
        set(Pickups, loaded, "pickup", &|it| it.amount(1, 6));
        set(Dropoffs, loaded * 0.7, "dropoff", &Self::dropoff);
        set(Photos, 0.5, "photo", &|it| it.photo(tasks));
        set(Values, 0.6, "value", &|it| it.length(0, 200));
        set(Incidents, 0.5, "incident", &|it| json!(format!("i{}", it.rng.usize(..=tasks / 4))));
        if number > 0 {
            // Only earlier tasks, so that there is no cycle.
            let earlier = |it: &mut Self| format!("t{}", it.rng.usize(..number));
            set(After, 0.4, "after", &|it| (0..it.pick([1, 1, 2])).map(|_| earlier(it)).collect());
        }
        self.work(&mut task);
        if is_cover {
            self.divide(&mut task);
        }
        task
    }

    /// Gives a cover task a shape or exposures, in place of what those do not go with.
    fn divide(&mut self, task: &mut Value) {
        let (has_shape, has_exposures) = (self.uses(Shapes, 0.6), self.uses(Exposures, 0.4));
        if has_exposures {
            task["exposures"] = json!({"count": self.rng.u32(2..=3), "gap": self.rng.u32(1..90)});
        }
        if has_shape {
            let corners: Vec<_> = (0..self.rng.u32(2..=4)).map(|_| self.new_place()).collect();
            let is_area = corners.len() == 3 && self.rng.bool();
            task["shape"] = json!({if is_area { "area" } else { "line" }: corners});
            if is_area {
                task["overlap"] = json!(self.pick([0.0, 0.3]));
            }
        }
        task.as_object_mut().unwrap().retain(|field, _| match field.as_str() {
            "location" => !has_shape,
            "delivery" | "pickup" | "dropoff" | "photo" | "incident" | "after" => {
                !has_shape && !has_exposures
            }
            _ => true,
        });
    }

    /// Gives a task or a dropoff its setup, and its times by type.
    fn work(&mut self, owner: &mut Value) {
        if self.uses(Setups, 0.6) {
            owner["setup"] = json!(self.rng.u32(1..30));
        }
        for field in ["setup_by_type", "service_by_type"] {
            if self.uses(Types, 0.4) {
                owner[field] = json!({self.pick(TYPES): self.rng.u32(0..40)});
            }
        }
    }

    fn dropoff(&mut self) -> Value {
        let mut dropoff = json!({"location": self.place()});
        if self.uses(Service, 0.5) {
            dropoff["service"] = json!(self.rng.u32(1..15));
        }
        if self.uses(Windows, 0.4) {
            self.window(&mut dropoff, 50, 350);
        }
        if self.uses(Rides, 0.7) {
            dropoff["max_ride"] = json!(self.rng.u32(30..160));
        }
        self.work(&mut dropoff);
        dropoff
    }

    fn photo(&mut self, tasks: usize) -> Value {
        let mut photo = json!({"cost": self.length(0, 50)});
        let form = self.rng.u8(0..5);
        if form <= 2 {
            photo["radius"] = self.length(10, 50);
        }
        if form >= 2 {
            photo["covers"] = (0..3).map(|_| format!("t{}", self.rng.usize(..tasks))).collect();
        }
        photo
    }

    fn breaks(&mut self) -> Value {
        let count = self.rng.u32(1..=2);
        let pause = |number: u32| {
            let mut pause = json!({"duration": self.rng.u32(5..40)});
            self.window(&mut pause, number * 130, number * 130 + 100);
            for (feature, field) in [(BreaksOnTheWay, "on_the_way"), (RequiredBreaks, "required")] {
                if self.uses(feature, 0.6) {
                    pause[field] = json!(true);
                }
            }
            if self.uses(BreakLoads, 0.6) {
                pause["max_load"] = self.amount(0, 5);
            }
            pause
        };
        (0..count).map(pause).collect()
    }

    /// Gives `owner` a window, which is now and then open at one end, or several.
    fn window(&mut self, owner: &mut Value, earliest: u32, latest: u32) {
        if self.uses(SeveralWindows, 0.7) {
            owner["windows"] = self.windows(earliest, latest);
            return;
        }
        let opens = self.time(earliest, latest);
        let form = self.rng.u8(0..6);
        if form != 0 {
            owner["not_before"] = json!(opens);
        }
        if form != 1 {
            owner["not_after"] = json!(opens + self.rng.u32(0..120));
        }
    }

    /// In any order. Some touch, and some last only a moment.
    fn windows(&mut self, earliest: u32, latest: u32) -> Value {
        let mut opens = self.time(earliest, earliest.midpoint(latest));
        let mut windows = Vec::new();
        for _ in 0..self.rng.u32(2..=4) {
            let closes = opens + self.pick([0, 10, 25, 60]);
            windows.push(json!({"not_before": opens, "not_after": closes}));
            opens = closes + self.pick([0, 15, 40, 90]);
        }
        self.rng.shuffle(&mut windows);
        windows.into()
    }

    fn place(&mut self) -> Value {
        if !self.places.is_empty() && self.uses(SharedPlaces, 0.4) {
            let row = self.rng.usize(..self.places.len());
            return self.location(row);
        }
        self.new_place()
    }

    fn new_place(&mut self) -> Value {
        self.places.push((self.rng.i32(-50..50).into(), self.rng.i32(-50..50).into()));
        self.location(self.places.len() - 1)
    }

    fn location(&self, row: usize) -> Value {
        let (x, y) = self.places[row];
        let mut place = json!({"x": x, "y": y});
        if self.has(Globe) {
            let ((lat, lon), degrees) = (self.centre, self.unit() / METRES_PER_DEGREE);
            let lon = (lon + x * degrees / lat.to_radians().cos() + 180.0) % 360.0 - 180.0;
            place = json!({"lat": lat + y * degrees, "lon": lon});
        }
        if self.has(Matrix) {
            place["index"] = json!(row);
        }
        place
    }

    /// Asymmetric, and not bound by the triangle inequality.
    fn table(&mut self, unit: f64) -> Value {
        let places = self.places.clone();
        let mut entry = |from: &(f64, f64), to: &(f64, f64)| {
            let length = (from.0 - to.0).hypot(from.1 - to.1) * (1.0 + self.rng.f64());
            (length == 0.0 || !self.uses(Gaps, 0.15)).then_some((length * unit).round())
        };
        let row = |from| places.iter().map(|to| entry(from, to)).collect::<Value>();
        places.iter().map(row).collect()
    }

    fn amount(&mut self, least: u32, most: u32) -> Value {
        let weight = self.rng.u32(least..=most);
        if !self.uses(NamedAmounts, 0.6) {
            return json!(weight);
        }
        json!({"weight": f64::from(weight) * 0.9, "seats": self.rng.u32(0..=most / 2)})
    }

    fn skills(&mut self, chance: f64) -> Value {
        SKILLS.into_iter().filter(|_| self.rng.f64() < chance).collect()
    }

    fn time(&mut self, earliest: u32, latest: u32) -> u32 {
        self.now + self.rng.u32(earliest..=latest)
    }

    fn length(&mut self, least: u32, most: u32) -> Value {
        json!(f64::from(self.rng.u32(least..=most)) * self.unit())
    }

    /// What an agent travels in a second by default.
    fn unit(&self) -> f64 {
        if self.has(Globe) { 10.0 } else { 1.0 }
    }

    fn pick<T, const N: usize>(&mut self, choices: [T; N]) -> T {
        self.rng.choice(choices).unwrap()
    }

    fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    fn uses(&mut self, feature: Feature, chance: f64) -> bool {
        self.has(feature) && self.rng.f64() < chance
    }
}

/// What a feature has no effect without.
pub fn needs(feature: Feature) -> &'static [Feature] {
    match feature {
        SummedPriorities => &[Priorities, Range],
        SeveralWindows => &[Windows],
        Setups => &[SharedPlaces],
        Rides => &[Dropoffs, Windows],
        MaxDuration | TimeCosts => &[Windows, Service],
        Tolls | Profiles | Gaps => &[Matrix],
        EndEmpty => &[Reloads, Pickups],
        Recharge => &[Reloads, Range],
        BreaksOnTheWay | RequiredBreaks => &[Breaks],
        BreakLoads => &[Breaks, Pickups, Deliveries],
        Capacities | NamedAmounts | LoadCost => &[Pickups, Deliveries],
        Reloads => &[Capacities, Deliveries],
        _ => &[],
    }
}

/// Any features, with up to four agents and this many tasks.
pub fn any_mix(rng: &mut Rng, most_tasks: usize) -> Value {
    let (agents, tasks) = (rng.usize(1..=4), rng.usize(1..=most_tasks));
    Draw::new(rng, &[], ALL).problem(agents, tasks)
}
