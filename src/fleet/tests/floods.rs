//! Seeded days in Riverton, on which roads close and open and the daemon crashes.
//!
//! The rig sees to it that no task is lost. The roads are judged here, by geometry of its own.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::rig::*;
use super::riverton::*;
use super::seeds::run_days;
use crate::fleet::Source;
use crate::model::{Action, Location, Reason, Stop};

const STEPS: usize = 60;
const CREWS: [&str; 4] = ["open", "home", "truck", "walker"];
/// Ways are judged at points this many metres apart, and may graze a closure by as much.
const GRAIN: f64 = 5.0;

/// A circle, as the test remembers it.
struct Flood {
    middle: Location,
    radius: f64,
    only_cars: bool,
    until: f64,
}

struct Day {
    rig: Rig,
    rng: Rng,
    floods: BTreeMap<String, Flood>,
    calls: usize,
}

#[test]
fn no_task_is_lost_and_no_route_leads_through_a_closure() {
    let cut_off = run_days(10, |seed| {
        let mut day = Day::new(seed);
        let cut_off = (0..STEPS).map(|_| day.step()).sum();
        let all_open: Vec<_> = day.floods.keys().map(|id| open(id)).collect();
        day.rig.accept(all_open.into());
        let left = day.rig.fleet.summary().unassigned;
        assert!(left.iter().all(|it| it.reason != Reason::Unreachable), "{left:?}");
        assert_eq!(
            day.rig.sql("SELECT * FROM v_alerts WHERE kind = 'cut_off' AND cleared_at IS NULL"),
            NOTHING
        );
        cut_off
    });
    assert!(cut_off > 10, "the closures cut off too little to tell: {cut_off}");
}

impl Day {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let depot = [spot(street(&mut rng))];
        let kinds = [
            json!({"capacity": 2}),
            json!({"capacity": 2, "end": "start"}),
            json!({"capacity": 3, "reload_at": depot, "end_empty": true, "end": spot(street(&mut rng))}),
            json!({"capacity": 0, "profile": "foot"}),
        ];
        let crews =
            CREWS.into_iter().zip(kinds).map(|(id, kind)| crew_with(id, street(&mut rng), kind));
        let mut rig = in_riverton(crews);
        rig.configure(json!({"objective": rng.choice(["cost", "balanced", "response"])}));
        Self { rig, rng, floods: BTreeMap::new(), calls: 0 }
    }

    /// Gives the number of tasks that are then cut off.
    fn step(&mut self) -> u64 {
        match self.rng.u8(..20) {
            0..5 => self.call(),
            5..9 => self.flood(),
            9 => {
                if let Some((id, _)) = self.floods.pop_first() {
                    self.rig.accept(open(&id));
                }
            }
            10 => self.crash(),
            11 => {
                // The search has planned on roads that have changed by the time it is heard.
                let proposal = self.rig.propose();
                self.flood();
                proposal.into_iter().for_each(|proposal| self.rig.adopt(proposal));
            }
            _ => self.drive(),
        }
        let now = self.rig.now.unix();
        self.floods.retain(|_, flood| flood.until > now);
        assert!(
            self.rig.sql("SELECT closure FROM v_closures ORDER BY 1").iter().eq(self.floods.keys())
        );
        CREWS.into_iter().for_each(|crew| self.judge_route(crew));
        let mut left = self.rig.fleet.summary().unassigned;
        left.retain(|it| it.reason == Reason::Unreachable);
        for closure in left.iter().flat_map(|it| &it.closures) {
            assert!(self.floods.contains_key(closure.as_str()), "{left:?}");
        }
        left.len() as u64
    }

    fn call(&mut self) {
        self.calls += 1;
        let more = match self.rng.u8(..6) {
            0 | 1 => json!({"pickup": 1, "dropoff": {"location": spot(street(&mut self.rng))}}),
            2 => json!({"pickup": 1}),
            3 => json!({"agent": self.rng.choice(CREWS)}),
            _ => json!({"priority": self.rng.u8(..=100), "service": 120}),
        };
        self.rig.accept(call_with(&format!("t{}", self.calls), street(&mut self.rng), more));
    }

    fn flood(&mut self) {
        let anywhere = street(&mut self.rng);
        let at = self.rng.choice([SOUTH_BRIDGE, NORTH_BRIDGE, anywhere, anywhere]).unwrap();
        let flood = Flood {
            middle: serde_json::from_value(spot(at)).unwrap(),
            radius: 20.0 + 300.0 * self.rng.f64().powi(2),
            only_cars: self.rng.bool(),
            until: self.rig.now.unix().round() + f64::from(self.rng.u32(60..3000)),
        };
        let (id, profiles) = (format!("f{}", self.rng.u8(..8)), &["car"][..flood.only_cars.into()]);
        let closure = json!({
            "id": id, "location": flood.middle, "radius": flood.radius, "profiles": profiles, "until": flood.until,
        });
        self.rig.accept(json!({"type": "road.close", "closure": closure}));
        self.floods.insert(id, flood);
    }

    /// A closure that was applied and never committed must leave no trace.
    fn crash(&mut self) {
        let lost = close("lost", street(&mut self.rng)).to_string();
        self.rig.apply(&Source::Fleet, lost.as_bytes());
        self.rig.now = self.rig.now.plus(self.rng.u32(..600).into());
        self.rig.restart();
    }

    /// A crew gets some way towards its next stop, or does what is to be done there.
    fn drive(&mut self) {
        self.rig.wait(90.0);
        let crew = self.rng.choice(CREWS).unwrap();
        let Some(stop) = self.rig.route(crew).route.stops.first().cloned() else { return };
        let ahead = self.rng.choice(self.way_ahead(crew, &stop)).filter(|_| self.rng.u8(..3) == 0);
        self.rig.accept(match (ahead, &stop.task) {
            (Some(at), _) => json!({"type": "agent.position", "agent": crew, "location": at}),
            (_, Some(task)) if stop.action == Action::Visit && !stop.started => {
                report(crew, "start", task.as_str())
            }
            _ => stop_done(crew, &stop.id),
        });
    }

    /// The part of the way to its first stop that the crew has yet to drive.
    fn way_ahead(&self, crew: &str, stop: &Stop) -> Vec<Location> {
        let here = self.rig.fleet.agent(&id(crew)).unwrap().position.unwrap();
        let mut way = points(&stop.geometry);
        way.drain(..way.iter().rposition(|point| metres(point, &here) <= GRAIN).unwrap_or(0));
        way
    }

    fn judge_route(&self, crew: &str) {
        let route = &self.rig.route(crew).route;
        assert!(route.duration < 1e5, "{crew} is sent where no way leads");
        let floods = || self.floods.iter().filter(|(_, it)| crew != "walker" || !it.only_cars);
        for (number, stop) in route.stops.iter().enumerate() {
            let way = if number == 0 { self.way_ahead(crew, stop) } else { points(&stop.geometry) };
            let flood_at = |point: &Location, margin: f64| {
                floods().find(|(_, flood)| metres(point, &flood.middle) < flood.radius + margin)
            };
            let mut outside = way.iter().skip_while(|point| flood_at(point, GRAIN).is_some());
            let entered = outside.find_map(|point| flood_at(point, -GRAIN)).map(|(id, _)| id);
            assert_eq!(entered, None, "on the way of {crew} to {}", stop.id);
        }
    }
}

/// On one of the town's avenues, or out on Long Lane.
fn street(rng: &mut Rng) -> Spot {
    match rng.u8(..9) {
        8 => (-10.0 * rng.f64(), 0.0),
        east => (east.into(), 5.0 * rng.f64()),
    }
}

fn points(corners: &[Location]) -> Vec<Location> {
    let between = |ends: &[Location]| {
        let (from, to, count) = (ends[0], ends[1], (metres(&ends[0], &ends[1]) / GRAIN).ceil());
        (0..count as u32).map(move |step| from.towards(to, f64::from(step) / count))
    };
    corners.windows(2).flat_map(between).collect()
}

fn metres(a: &Location, b: &Location) -> f64 {
    let [a, b] = [a, b].map(|place| place.cartesian().unwrap());
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}
