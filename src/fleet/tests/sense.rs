//! A judge of sense. Crews drive their routes through a seeded, messy day, and at each moment no
//! urgent task may be waiting much longer than some crew that is able to take it would need.
//!
//! The judge goes by where the crews truly are and what they truly do, which the fleet does not know.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::seeds::run_days;
use super::town::*;
use crate::model::{Action, Coordinates, Location, Stop};

const STEP: f64 = 40.0;
const STEPS: usize = 200;
const KM_A_STEP: f64 = 0.01 * STEP;
const URGENT: u8 = 60;
/// `divert_gain`, and as much again for the delay to routine work and for times that have slid.
const MUCH_LONGER: f64 = 600.0;
/// The fleet cannot know sooner that a crew has gone dark.
const SILENCE: f64 = 300.0 + 2.0 * STEP;

type Place = [f64; 2];

struct Crew {
    place: Place,
    is_medic: bool,
    shift: [f64; 2],
    /// Seconds by which its clock is wrong, if it dates its reports.
    clock: Option<f64>,
    /// The task, and when it will really be done.
    serving: Option<(String, f64)>,
    /// From and until when it stands still and sends nothing.
    dark: [f64; 2],
    /// Since when its route has given it somewhere to go.
    sent_at: Option<f64>,
}

struct Call {
    place: Place,
    priority: u8,
    needs_medic: bool,
    service: f64,
    opens: f64,
    has_window: bool,
}

struct Day {
    rig: Rig,
    random: Rng,
    crews: BTreeMap<String, Crew>,
    /// Those that nobody has started.
    calls: BTreeMap<String, Call>,
    judged: u64,
}

#[test]
fn no_urgent_task_waits_much_longer_than_an_able_crew_would_need() {
    let judged = run_days(6, |seed| Day::new(seed).run());
    assert!(judged >= 50, "the days had too little in them: {judged}");
}

#[test]
fn a_task_that_gives_way_to_one_emergency_is_not_put_before_another() {
    assert!(Day::new(19).run() > 0);
}

#[test]
fn a_diversion_that_was_overtaken_is_tried_once_it_pays_again() {
    assert!(Day::new(87).run() > 0);
}

impl Day {
    fn new(seed: u64) -> Self {
        let (rig, random) = (Rig::blank(), Rng::with_seed(seed));
        let mut day =
            Self { rig, random, crews: BTreeMap::new(), calls: BTreeMap::new(), judged: 0 };
        let posts = [(); 4].map(|()| location(day.place()));
        let standby = day.random.bool().then(|| json!({"posts": posts}));
        let objective = day.random.choice(["balanced", "response"]);
        day.rig.configure(json!({"objective": objective, "standby": standby}));
        (0..day.random.u32(3..7)).for_each(|number| day.add_crew(format!("c{number}")));
        day
    }

    fn run(mut self) -> u64 {
        for step in 0..STEPS {
            self.rig.wait(STEP);
            for id in self.crews.keys().cloned().collect::<Vec<_>>() {
                self.work(&id);
            }
            self.happen(step);
            self.judge();
        }
        self.judged
    }

    fn now(&self) -> f64 {
        self.rig.now.unix()
    }

    fn place(&mut self) -> Place {
        [(); 2].map(|()| self.random.f64() * 20.0)
    }

    fn add_crew(&mut self, id: String) {
        let starts = self.now() + self.random.choice([0.0, 0.0, 0.0, HOUR, 8.0 * HOUR]).unwrap();
        let shift =
            [starts, starts + self.random.choice([1.5 * HOUR, 3.0 * DAY, 3.0 * DAY]).unwrap()];
        let clock = self
            .random
            .choice([None, None, Some(0.0), Some(HOUR), Some(-HOUR), Some(-START)])
            .unwrap();
        let (place, is_medic) = (self.place(), self.random.bool());
        let skills = if is_medic { json!(["medic"]) } else { json!([]) };
        let fields = json!({"location": location(place), "skills": skills, "shift_start": shift[0], "shift_end": shift[1]});
        self.rig.accept(team(&id, 0.0, fields));
        let crew =
            Crew { place, is_medic, shift, clock, serving: None, dark: [0.0; 2], sent_at: None };
        self.crews.insert(id, crew);
    }

    fn happen(&mut self, step: usize) {
        let (now, name) = (self.now(), format!("t{step}"));
        let crew = self.random.choice(self.crews.keys()).unwrap().clone();
        let waiting = self.calls.keys().nth(self.random.usize(..=self.calls.len())).cloned();
        match (self.random.u32(0..100), waiting) {
            (0..9, _) => self.add_call(name, 0, now),
            (9..12, _) => {
                let opens = now + self.random.choice([HOUR, 5.0 * HOUR, DAY]).unwrap();
                self.add_call(name, 0, opens);
            }
            (12..18, _) => {
                let priority = self.random.u8(URGENT..=100);
                self.add_call(name, priority, now);
            }
            (18..20, Some(task)) => {
                self.calls.get_mut(&task).unwrap().priority = 100;
                self.rig.accept(update(&task, urgent()));
            }
            (20..21, Some(task)) => {
                self.calls.remove(&task);
                self.rig.accept(cancel(&task));
            }
            (21..23, _) if self.crews[&crew].dark[1] < now - STEP => {
                self.crews.get_mut(&crew).unwrap().dark = [now, now + self.random.f64() * HOUR];
            }
            (23..24, _) if self.crews.len() < 8 => self.add_crew(format!("c{}", self.crews.len())),
            (24..25, _) => {
                let outcome = self.rig.fleet.flush(self.rig.now);
                self.rig.publish(outcome);
                self.rig.restart();
                self.rig.wait(0.0);
                self.crews.values_mut().for_each(|crew| crew.sent_at = None);
            }
            (25..45, _) => self.rig.search(2),
            _ => {}
        }
    }

    fn add_call(&mut self, name: String, priority: u8, opens: f64) {
        let (place, needs_medic) = (self.place(), self.random.u32(0..4) == 0);
        let service = self.random.choice([120.0, 600.0, 1800.0]).unwrap();
        let closes = (opens > self.now() && self.random.bool()).then_some(opens + HOUR);
        let skills = if needs_medic { json!(["medic"]) } else { json!([]) };
        let fields = json!({
            "location": location(place), "priority": priority, "service": service, "skills": skills,
            "not_before": opens, "not_after": closes,
        });
        self.rig.accept(call(&name, 0.0, fields));
        let has_window = closes.is_some();
        self.calls.insert(name, Call { place, priority, needs_medic, service, opens, has_window });
    }

    /// One crew follows its route for one step, and reports.
    fn work(&mut self, id: &str) {
        let (now, route) = (self.now(), self.rig.route(id).route.clone());
        let crew = self.crews.get_mut(id).unwrap();
        let next =
            route.stops.first().filter(|_| route.departure.is_none_or(|it| it.unix() <= now));
        let is_sent = next.is_some_and(|stop| stop.action == Action::Visit && !stop.started);
        crew.sent_at = crew.sent_at.or(Some(now)).filter(|_| is_sent);
        if now < crew.dark[1] {
            return;
        }
        let mut reports = Vec::new();
        let goal = next.filter(|_| crew.serving.is_none());
        if let Some(goal) = goal {
            let there = place_of(goal);
            let share = (KM_A_STEP / apart(crew.place, there)).min(1.0);
            crew.place =
                [0, 1].map(|axis| crew.place[axis] + share * (there[axis] - crew.place[axis]));
        }
        let [east, north] = crew.place;
        let location = match self.random.u32(0..60) {
            0 => json!({"lat": 0, "lon": 0}),
            1 => json!({"lat": km(east, north)["lon"], "lon": km(east, north)["lat"]}),
            2 => km(east + 400.0, north),
            _ => km(east + 0.03 * self.random.f64(), north),
        };
        reports.push(merged(fix(id, 0.0), json!({"location": location})));
        if let Some((task, _)) = crew.serving.take_if(|(_, ends)| *ends <= now) {
            reports.push(report(id, "done", &task));
        }
        let reached = goal
            .filter(|goal| apart(crew.place, place_of(goal)) < 1e-6)
            .and_then(|goal| goal.task.as_ref());
        if let Some(task) =
            reached.map(ToString::to_string).filter(|task| self.calls[task].opens <= now)
        {
            let takes = self.calls.remove(&task).unwrap().service
                * self.random.choice([0.5, 1.0, 1.0, 4.0]).unwrap();
            reports.push(report(id, "start", &task));
            crew.serving = Some((task, now + takes));
        }
        let reports =
            reports.into_iter().map(|it| crew.clock.map_or(it.clone(), |off| dated(it, now + off)));
        self.rig.accept(reports.collect());
        let serving = self.crews.values().filter(|crew| crew.serving.is_some()).count();
        assert_eq!(self.rig.fleet.counts().tasks, self.calls.len() + serving, "a done was lost");
    }

    fn judge(&mut self) {
        let now = self.now();
        for (name, call) in self.calls.iter().filter(|(_, call)| call.priority >= URGENT) {
            let needs = self.crews.iter().filter(|(id, _)| self.is_able(id, name));
            let needs =
                needs.map(|(id, crew)| (self.need(crew, call) + self.allowance(id, name), id));
            let Some((need, able)) = needs.min_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
            let (holder, minutes) = self.rig.outlook(name);
            let crew = &self.crews[&holder];
            let unheard = crew
                .sent_at
                .filter(|_| now < crew.dark[1])
                .map_or(0.0, |sent| now - sent.max(crew.dark[0]));
            let is_at_the_door = apart(crew.place, call.place) < 0.15;
            assert!(
                unheard < SILENCE || is_at_the_door,
                "{name} is with {holder}, which is silent, and not with {able}"
            );
            let wait = (minutes as f64 * MINUTE).max(self.need(crew, call));
            assert!(
                wait <= need + MUCH_LONGER,
                "at {now}, {name} waits {wait} s for {holder}, and {able} needs {need:.0} s"
            );
            self.judged += 1;
        }
    }

    fn need(&self, crew: &Crew, call: &Call) -> f64 {
        let leaves = crew.shift[0].max(self.now());
        (leaves + 100.0 * apart(crew.place, call.place)).max(call.opens) - self.now()
    }

    /// It can be heard, is free, has the skill and the time, and has nothing as urgent to do.
    fn is_able(&self, id: &str, name: &str) -> bool {
        let (crew, call, now) = (&self.crews[id], &self.calls[name], self.now());
        now > crew.dark[1] + STEP
            && crew.serving.is_none()
            && (crew.is_medic || !call.needs_medic)
            && now + self.need(crew, call) + call.service + MINUTE < crew.shift[1]
            && call.opens <= now
            && !call.has_window
            && self.others(id, name).all(|other| other.priority < URGENT)
    }

    /// Seconds that the call may wait so that the crew loses none of its routine tasks to a window or its shift.
    fn allowance(&self, id: &str, name: &str) -> f64 {
        let (shift, now) = (self.crews[id].shift, self.now());
        let at_stake =
            self.others(id, name).filter(|other| other.has_window || shift[1] < now + DAY);
        let each = if shift[0] > now {
            f64::MAX
        } else {
            DAY / (1.0 + f64::from(self.calls[name].priority))
        };
        at_stake.count() as f64 * each
    }

    fn others(&self, id: &str, name: &str) -> impl Iterator<Item = &Call> {
        let others = self.rig.tasks(id).into_iter().filter(move |&other| other != name);
        others.filter_map(|other| self.calls.get(other))
    }
}

fn location([east, north]: Place) -> Value {
    km(east, north)
}

fn place_of(stop: &Stop) -> Place {
    let degrees = |location: Location| match location.coordinates() {
        Some(Coordinates::Globe { lat, lon }) => [lon, lat],
        _ => unreachable!("the town is on the globe"),
    };
    let [origin, unit] =
        [0.0, 1.0].map(|side| degrees(serde_json::from_value(km(side, side)).unwrap()));
    [0, 1].map(|axis| (degrees(stop.location)[axis] - origin[axis]) / (unit[axis] - origin[axis]))
}

fn apart(a: Place, b: Place) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}
