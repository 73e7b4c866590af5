//! A seeded day of mixed features, with repeated, late and reordered events, crashes, clock jumps
//! and a retention.

use std::sync::Mutex;

use fastrand::Rng;

use super::ledger::Ledger;
use super::promises::Promises;
use super::rig::*;
use super::seeds::run_days;
use crate::fleet::{Inbound, Outcome, Receipt, Source, Status, decode};
use crate::model::Id;
use crate::planner::Proposal;

/// Most days are short, since a step costs more as the fleet grows.
const STEPS: [usize; 8] = [20, 20, 25, 25, 30, 30, 40, 80];
const AGENTS: [&str; 4] = ["a", "b", "c", "d"];
const DAY: f64 = 86_400.0;

struct Simulation {
    rig: Rig,
    ledger: Ledger,
    random: Rng,
    retention: f64,
    /// Whether tasks are reopened and routes acknowledged, as on every third day.
    has_second_thoughts: bool,
    has_shapes: bool,
    /// Only on days with orders, incidents, limits and the other rules.
    promises: Option<Promises>,
    made: usize,
    /// Found on a plan that may be long gone by the time that it is adopted.
    proposal: Option<Proposal>,
    /// Events on their way, or without a receipt so far.
    in_flight: Vec<Value>,
    /// Events that are stuck somewhere, and turn up much later.
    held_up: Vec<Value>,
    /// Events with a receipt that was not a rejection, and that may be repeated all the same.
    answered: Vec<Value>,
    receipts: u64,
}

#[test]
fn nothing_accepted_is_lost_or_applied_twice() {
    let receipts = run_days(16, |seed| Simulation::new(seed).run());
    assert!(receipts >= 10, "the days had too little in them");
}

#[test]
fn the_rules_hold_through_it_all() {
    let checked = Mutex::new([0; 3]);
    run_days(24, |seed| {
        let mut day = Simulation::new(seed);
        day.promises = Some(Promises::default());
        let receipts = day.run();
        let counts = day.promises.unwrap().checked;
        checked.lock().unwrap().iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        receipts
    });
    let checked = checked.into_inner().unwrap();
    assert!(
        checked.iter().all(|&count| count >= 10),
        "the days had too little in them: {checked:?}"
    );
}

#[test]
fn shapes_and_exposures_come_through_it_all() {
    let receipts =
        run_days(8, |seed| Simulation { has_shapes: true, ..Simulation::new(seed) }.run());
    assert!(receipts >= 10, "the days had too little in them");
}

/// Each found a fault once.
#[test]
fn a_restart_keeps_routes_with_broken_rules_or_nested_carriers() {
    for seed in [905, 1561, 1616, 3947] {
        assert!(Simulation::new(seed).run() > 0);
    }
}

/// So did these.
#[test]
fn restarts_keep_parts_with_their_agents_and_diversions_come_to_an_end() {
    for seed in [25, 43, 53, 140] {
        assert!(Simulation { has_shapes: true, ..Simulation::new(seed) }.run() > 0);
    }
}

impl Simulation {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        Self {
            rig: Rig::blank(),
            ledger: Ledger::default(),
            retention: random.choice([20.0, 200.0, 30.0 * DAY]).unwrap(),
            has_second_thoughts: seed.is_multiple_of(3),
            has_shapes: false,
            random,
            promises: None,
            made: 0,
            proposal: None,
            in_flight: Vec::new(),
            held_up: Vec::new(),
            answered: Vec::new(),
            receipts: 0,
        }
    }

    /// The rig checks the routes each time that they are published, and the ledger the rest.
    /// Gives the number of events that had a receipt.
    fn run(&mut self) -> u64 {
        for _ in 0..self.random.choice(STEPS).unwrap() {
            self.step();
            self.ledger.check(&self.rig);
            self.promises.iter_mut().for_each(|promises| promises.check(&self.rig));
        }
        self.forget_everything();
        self.receipts
    }

    fn step(&mut self) {
        for _ in 0..self.random.usize(1..4) {
            let event = merged(self.event(), json!({"event_id": format!("e{}", self.made)}));
            let is_held_up = self.random.u32(0..20) == 0;
            if is_held_up { &mut self.held_up } else { &mut self.in_flight }.push(event);
        }
        match self.random.u32(0..100) {
            0..14 => self.wait(),
            14..18 => self.jump(),
            18..26 => match self.proposal.take() {
                Some(proposal) => {
                    let outcome = self.rig.fleet.adopt(proposal, self.rig.now);
                    self.conclude(outcome);
                }
                None => self.proposal = self.rig.propose(),
            },
            26..30 => self.restart_calmly(),
            30..32 => self.crash(),
            32..38 => self.forget(),
            38..41 => self.in_flight.append(&mut self.held_up),
            _ => self.deliver(),
        }
    }

    fn wait(&mut self) {
        let until = self.rig.now.plus(self.random.f64() * 100.0);
        for ticks in 0.. {
            let Some(due) = self.rig.fleet.next_tick().filter(|&due| due <= until) else { break };
            assert!(ticks < 1000, "the fleet never rests");
            self.rig.now = self.rig.now.max(due);
            let outcome = self.rig.fleet.tick(self.rig.now);
            self.conclude(outcome);
        }
        self.rig.now = until;
    }

    fn jump(&mut self) {
        let reach = self.random.choice([2.0, 1000.0, 1000.0, 400.0 * DAY]).unwrap();
        self.rig.now = self.rig.now.plus((self.random.f64() * 2.0 - 1.0) * reach);
    }

    fn deliver(&mut self) {
        self.random.shuffle(&mut self.in_flight);
        let mut batch = self.in_flight.split_off(self.random.usize(..=self.in_flight.len() / 2));
        batch.extend(self.random.choice(&self.answered).cloned());
        let outcome = self.rig.apply_batch(batch.iter().flat_map(on_its_topic).collect());
        let Some(receipts) = self.conclude(outcome) else {
            // The sender has no receipt, so it will send again.
            return self.in_flight.extend(batch);
        };
        assert_eq!(receipts.len(), batch.len());
        batch.into_iter().zip(receipts).for_each(|(event, receipt)| self.read(event, receipt));
    }

    /// Commits and publishes, unless a crash comes before the commit or amid the routes.
    fn conclude(&mut self, outcome: Outcome) -> Option<Vec<Receipt>> {
        let fate = self.random.u32(0..24);
        if fate > 0 {
            outcome.rows.events.iter().for_each(|row| self.ledger.enter(row));
        }
        if fate > 1 {
            return Some(self.rig.publish(outcome));
        }
        if fate == 1 {
            self.rig.commit(&outcome);
            let sent = self.random.usize(..=outcome.routes.len());
            outcome.routes.into_iter().take(sent).for_each(|message| self.rig.retain(message));
        }
        self.crash();
        None
    }

    /// The restart may crash in its turn.
    fn crash(&mut self) {
        self.proposal = None;
        let outcome = self.rig.reload();
        self.conclude(outcome);
    }

    /// After a clean shutdown, every agent has the same stops for tasks, in the same order,
    /// unless the restart finds room for a task that had none, if only by displacing a lesser one.
    fn restart_calmly(&mut self) {
        let outcome = self.rig.fleet.flush(self.rig.now);
        self.rig.publish(outcome);
        let stops =
            "SELECT agent, stop FROM v_routes WHERE task IS NOT NULL ORDER BY agent, position";
        let (before, left_out) = (self.rig.sql(stops), self.left_out());
        self.proposal = None;
        self.rig.restart();
        let still_left_out = self.left_out();
        if left_out.iter().all(|task| still_left_out.contains(task)) {
            assert_eq!(self.rig.sql(stops), before);
        }
    }

    /// The tasks that have no agent, and such parts of shapes.
    fn left_out(&self) -> Vec<String> {
        let fleet = &self.rig.fleet;
        let unplanned = fleet.planner.unassigned().into_iter().map(|entry| entry.task);
        let parts = unplanned.filter(|id| fleet.parts.piece(id).is_some()).map(|id| id.to_string());
        parts.chain(self.rig.sql("SELECT task FROM v_tasks WHERE status = 'unassigned'")).collect()
    }

    fn read(&mut self, event: Value, receipt: Receipt) {
        if event["type"] == "agent.position" {
            return;
        }
        if self.answered.contains(&event) {
            assert_eq!(receipt.status, Status::Duplicate, "{event}");
        } else if receipt.status != Status::Rejected {
            assert!(self.ledger.has_event(event_id(&event)), "a false receipt: {event}");
            self.answered.push(event);
            self.receipts += 1;
        }
    }

    fn forget(&mut self) {
        let horizon = self.rig.now.plus(-self.retention);
        self.ledger.expire(horizon);
        for events in [&mut self.in_flight, &mut self.answered] {
            events.retain(|event| !self.ledger.is_expired(event_id(event)));
        }
        self.rig.forget(horizon, self.random.u32(1..100));
    }

    /// In the end only what is open is left, and it is all that a restart needs.
    fn forget_everything(&mut self) {
        let later = self.rig.now.plus(10_000.0 * DAY);
        let now = std::mem::replace(&mut self.rig.now, later);
        while self.rig.forget(later, 200) {}
        let left = self.rig.sql(
            "SELECT 'event', seq FROM events UNION ALL SELECT 'ending', seq FROM endings
             UNION ALL SELECT 'alert', kind FROM alerts WHERE cleared_at IS NOT NULL
             UNION ALL SELECT status, task FROM tasks WHERE closed_at IS NOT NULL
             UNION ALL SELECT status, agent FROM agents WHERE status = 'removed'
             UNION ALL SELECT 'past', task FROM (SELECT task FROM assignments UNION SELECT task FROM misses)
                       WHERE task NOT IN (SELECT task FROM tasks)",
        );
        assert_eq!(left, NOTHING);
        self.rig.now = now;
        self.restart_calmly();
        self.ledger.expire(later);
        self.ledger.check(&self.rig);
    }

    fn event(&mut self) -> Value {
        self.made += 1;
        let who = AGENTS[self.random.usize(..AGENTS.len())];
        let route = self
            .rig
            .routes
            .get(who)
            .map(|published| published.route.stops.clone())
            .unwrap_or_default();
        let any_task = format!("t{}", self.random.usize(..=self.made));
        let own_task = self
            .random
            .choice(&route)
            .and_then(|stop| stop.task.as_ref())
            .map_or(&*any_task, Id::as_str);
        let (x, y) = (self.random.i32(0..500), self.random.i32(0..500));
        match self.random.u32(0..100) {
            _ if !self.rig.routes.contains_key(who) && self.random.bool() => self.new_agent(who),
            0..3 => task(&any_task, x, y),
            3..11 if self.has_second_thoughts => json!({"type": "task.reopen", "task": any_task}),
            11..14 if self.has_second_thoughts => {
                let revision = self.rig.routes.get(who).map_or(0, |published| published.revision);
                json!({"type": "route.ack", "agent": who, "revision": revision})
            }
            14..26 if self.has_shapes => self.new_shape(),
            3..38 => {
                let fields = self.task_fields();
                task_with(&format!("t{}", self.made), x, y, fields)
            }
            38..42 => cancel(own_task),
            42..47 => {
                json!({"type": "task.update", "task": merged(json!({"id": own_task}), self.task_fields())})
            }
            47..53 => report(who, "start", own_task),
            53..57 => report(who, "done", if self.random.bool() { own_task } else { &any_task }),
            57..61 => report(who, "fail", own_task),
            61..78 => stop_done(who, route.first().map_or("end", |stop| &stop.id)),
            84..88 if self.promises.is_some() => {
                update_agent(who, json!({"off_duty": self.random.bool()}))
            }
            78..88 => merged(position(who, x, y), json!({"at": self.time(-20.0, 5.0)})),
            88..91 => offline(who),
            91..94 => remove(who),
            94..97 => {
                json!({"type": "agent.update", "agent": merged(json!({"id": who}), self.agent_fields())})
            }
            _ => {
                let objective = self.random.choice(["cost", "balanced", "makespan", "response"]);
                let settings = json!({"objective": objective, "offline_grace": 30});
                json!({"type": "fleet.configure", "settings": merged(settings, self.live_settings())})
            }
        }
    }

    /// Short times, so that each of them runs out within a day of a few minutes.
    fn live_settings(&self) -> Value {
        let standby =
            self.made.is_multiple_of(2).then(|| json!({"posts": [at(100, 100), at(400, 300)]}));
        json!({
            "standby": standby, "divert_gain": 10, "window_grace": 20, "silence_after": 40,
            "escalate_after": 50, "ack_within": 30, "overrun_after": 10, "urgent_within": 60,
        })
    }

    fn new_shape(&mut self) -> Value {
        let corners = [self.place(), self.place(), self.place()];
        let forms = [
            json!({"shape": {"line": corners}}),
            json!({"shape": {"area": corners}}),
            json!({"location": corners[0], "exposures": {"count": 3, "gap": 20}}),
        ];
        let choices = [
            json!({"exposures": {"count": 2, "gap": 40}}),
            json!({"value": self.random.u32(0..2000)}),
            json!({"priority": self.random.u8(0..=100)}),
            json!({"not_before": self.time(0.0, 100.0), "not_after": self.time(100.0, 500.0)}),
            json!({"skills": ["medic"]}),
            json!({"agent": self.random.choice(AGENTS)}),
        ];
        let task = merged(self.random.choice(forms).unwrap(), self.some_of(choices));
        let names = json!({"id": format!("t{}", self.made), "kind": "cover"});
        json!({"type": "task.add", "task": merged(task, names)})
    }

    fn new_agent(&mut self, who: &str) -> Value {
        let start = match self.random.u32(0..8) {
            0 => json!({"location": "any"}),
            1 | 2 => json!({"carrier": self.random.choice(AGENTS), "skills": ["medic"]}),
            _ => json!({"location": self.place()}),
        };
        let agent = merged(merged(json!({"id": who, "speed": 5}), self.agent_fields()), start);
        json!({"type": "agent.add", "agent": agent})
    }

    fn agent_fields(&mut self) -> Value {
        let choices = [
            json!({"end": "start"}),
            json!({"skills": ["medic"]}),
            json!({"capacity": 10}),
            json!({"capacity": 6, "reload_at": [self.place()], "reload_service": 10}),
            json!({"shift_end": self.time(300.0, 2000.0)}),
            json!({"breaks": [{"duration": 40, "not_after": self.time(50.0, 400.0)}]}),
            json!({"max_distance": 2500}),
            json!({"fixed_cost": 100, "cost_per_load_distance": 0.5}),
            json!({"passing_radius": 60}),
            json!({"stop_radius": 90}),
        ];
        merged(self.some_of(choices), self.agent_rules())
    }

    fn agent_rules(&mut self) -> Value {
        if self.promises.is_none() {
            return json!({});
        }
        let (opens, closes) = (self.time(0.0, 100.0), self.time(100.0, 400.0));
        let choices = [
            json!({"max_tasks": self.random.u8(1..5)}),
            json!({"max_stops": self.random.u8(1..6)}),
            json!({"max_travel_time": self.random.u32(50..300)}),
            json!({"max_duration": self.random.u32(100..500)}),
            json!({"shift_start": self.time(-50.0, 50.0)}),
            json!({"type": "trainee", "speed_factor": 0.8, "cost_per_time": 1}),
            json!({"max_distance": 900, "recharge": true, "reload_at": [self.place()]}),
            json!({"end_empty": true, "reload_at": [self.place()]}),
            json!({"breaks": [{
                "duration": 30, "not_before": opens, "not_after": closes,
                "on_the_way": true, "required": self.random.bool(),
            }]}),
        ];
        self.some_of(choices)
    }

    fn task_fields(&mut self) -> Value {
        let choices = [
            json!({"kind": "cover"}),
            json!({"kind": "cover", "service": 5}),
            json!({"priority": self.random.u8(0..=100)}),
            json!({"not_before": self.time(0.0, 100.0), "not_after": self.time(100.0, 500.0)}),
            json!({"deadline": self.time(0.0, 200.0), "service": 20}),
            json!({"skills": ["medic"]}),
            json!({"delivery": self.random.u8(1..5)}),
            json!({"pickup": self.random.u8(1..5)}),
            json!({"dropoff": {"location": self.place()}}),
            json!({"photo": {"cost": 20, "radius": 200}}),
            json!({"agent": self.random.choice(AGENTS)}),
        ];
        let (fields, rules) = (self.some_of(choices), self.task_rules());
        let has_two_kinds_of_window = fields.get("not_after").and(rules.get("windows")).is_some();
        if has_two_kinds_of_window { fields } else { merged(fields, rules) }
    }

    fn task_rules(&mut self) -> Value {
        if self.promises.is_none() {
            return json!({});
        }
        let mut open: Vec<_> = self.rig.fleet.tasks.keys().map(Id::to_string).collect();
        open.sort();
        let any = format!("t{}", self.random.usize(..self.made + 5));
        let choices = [
            json!({"after": [any]}),
            json!({"after": self.random.choose_multiple(open.iter(), 1)}),
            json!({"after": self.random.choose_multiple(open.iter(), 2)}),
            json!({"incident": "fire"}),
            json!({"incident": "flood"}),
            json!({"value": self.random.u32(0..400)}),
            json!({"setup": 10, "service_by_type": {"trainee": 30}}),
            json!({"dropoff": {"location": self.place(), "max_ride": 120}}),
            json!({"windows": [
                {"not_after": self.time(0.0, 100.0)},
                {"not_before": self.time(150.0, 200.0), "not_after": self.time(200.0, 600.0)},
            ]}),
        ];
        self.some_of(choices)
    }

    fn some_of(&mut self, choices: impl IntoIterator<Item = Value>) -> Value {
        choices.into_iter().filter(|_| self.random.u32(0..5) == 0).fold(json!({}), merged)
    }

    fn place(&mut self) -> Value {
        at(self.random.i32(0..500), self.random.i32(0..500))
    }

    fn time(&mut self, from: f64, to: f64) -> f64 {
        (self.rig.now.unix() + from + self.random.f64() * (to - from)).round()
    }
}

fn event_id(event: &Value) -> &str {
    event["event_id"].as_str().unwrap()
}

/// Agent a reports on its own topic, and the others on the fleet's.
fn on_its_topic(event: &Value) -> Vec<Inbound> {
    let is_own = event["agent"] == "a" && event["type"] != "agent.remove";
    let source = if is_own { Source::Agent(id("a")) } else { Source::Fleet };
    decode(event.to_string().as_bytes(), &source)
}
