//! A seeded day of mixed features, with repeated, late and reordered events, crashes and clock jumps.
//! `RALLYD_SEEDS=10000` runs more seeds, and `RALLYD_FIRST_SEED` says where they begin.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::rig::*;
use crate::fleet::{Receipt, Source, Status};
use crate::model::Id;
use crate::planner::Proposal;

const STEPS: usize = 80;
const AGENTS: [&str; 4] = ["a", "b", "c", "d"];

struct Simulation {
    rig: Rig,
    random: Rng,
    made: usize,
    /// Found on a plan that may be long gone by the time that it is adopted.
    proposal: Option<Proposal>,
    /// Events on their way, or without a receipt so far.
    in_flight: Vec<Value>,
    /// Events with a receipt that was not a rejection, by id.
    answered: BTreeMap<String, Value>,
}

#[test]
fn nothing_accepted_is_lost_or_applied_twice() {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first: u64 = number("RALLYD_FIRST_SEED", 0);
    for seed in first..first + number("RALLYD_SEEDS", 5) {
        println!("seed {seed}");
        let (rig, random) = (Rig::blank(), Rng::with_seed(seed));
        let mut run = Simulation {
            rig,
            random,
            made: 0,
            proposal: None,
            in_flight: Vec::new(),
            answered: BTreeMap::new(),
        };
        for _ in 0..STEPS {
            run.step();
            run.check();
        }
        assert!(run.answered.len() > STEPS / 4, "the day had too little in it");
    }
}

impl Simulation {
    fn step(&mut self) {
        for _ in 0..self.random.usize(1..4) {
            let event = merged(self.event(), json!({"event_id": format!("e{}", self.made)}));
            self.in_flight.push(event);
        }
        match self.random.u32(0..100) {
            0..15 => drop(self.rig.wait(self.random.f64() * 100.0)),
            15..18 => self.rig.now = self.rig.now.plus(self.random.f64() * 1500.0 - 1000.0),
            18..26 => match self.proposal.take() {
                Some(proposal) => self.rig.adopt(proposal),
                None => self.proposal = self.rig.propose(),
            },
            26..31 => self.restart_calmly(),
            _ => self.deliver(),
        }
    }

    fn deliver(&mut self) {
        self.random.shuffle(&mut self.in_flight);
        let mut batch = self.in_flight.split_off(self.random.usize(..=self.in_flight.len() / 2));
        batch.extend(self.random.choice(self.answered.values()).cloned());
        let outcome = self.rig.apply(&Source::Fleet, json!(batch).to_string().as_bytes());
        match self.random.u32(0..20) {
            0 => {}
            1 => self.rig.commit(&outcome),
            _ => {
                let receipts = self.rig.publish(outcome);
                return batch
                    .into_iter()
                    .zip(receipts)
                    .for_each(|(event, receipt)| self.read(event, receipt));
            }
        }
        // A crash before or after the commit. The sender has no receipt, so it will send again.
        self.in_flight.extend(batch);
        self.proposal = None;
        self.rig.restart();
    }

    /// After a clean shutdown, every agent has the same stops for tasks, in the same order.
    fn restart_calmly(&mut self) {
        let outcome = self.rig.fleet.flush(self.rig.now);
        self.rig.publish(outcome);
        let stops =
            "SELECT agent, stop FROM v_routes WHERE task IS NOT NULL ORDER BY agent, position";
        let before = self.rig.sql(stops);
        self.proposal = None;
        self.rig.restart();
        assert_eq!(self.rig.sql(stops), before);
    }

    fn read(&mut self, event: Value, receipt: Receipt) {
        let key = receipt.event_id.unwrap().to_string();
        let is_repeat = self.answered.contains_key(&key);
        assert!(!is_repeat || receipt.status == Status::Duplicate, "{event}");
        if receipt.status != Status::Rejected && event["type"] != "agent.position" {
            self.answered.insert(key, event);
        }
    }

    /// The rig has checked the routes. This checks the tasks and agents against the record of events.
    fn check(&self) {
        let recorded = self.rig.sql("SELECT event_id FROM v_events WHERE status <> 'rejected'");
        assert!(
            self.answered.keys().all(|key| recorded.contains(key)),
            "an answered event is lost"
        );
        let (mut tasks, mut agents, mut applied) =
            (BTreeMap::new(), BTreeSet::new(), BTreeSet::new());
        for payload in
            self.rig.sql("SELECT payload FROM v_events WHERE status = 'accepted' ORDER BY seq")
        {
            let event: Value = serde_json::from_str(&payload).unwrap();
            assert!(applied.insert(event["event_id"].to_string()), "applied twice: {event}");
            let name =
                |value: &Value| value.get("id").unwrap_or(value).as_str().unwrap().to_owned();
            match event["type"].as_str().unwrap() {
                "task.add" => drop(tasks.insert(name(&event["task"]), None)),
                "task.cancel" => drop(tasks.insert(name(&event["task"]), Some("cancelled"))),
                "task.done" => drop(tasks.insert(name(&event["task"]), Some("done"))),
                "agent.add" => assert!(agents.insert(name(&event["agent"]))),
                "agent.remove" => assert!(agents.remove(&name(&event["agent"]))),
                _ => {}
            }
        }
        let stored = self.rig.sql("SELECT task, status FROM v_tasks ORDER BY task");
        assert_eq!(stored.len(), tasks.len());
        for ((task, ending), row) in tasks.iter().zip(&stored) {
            match ending {
                Some(ending) => assert_eq!(*row, format!("{task}|{ending}")),
                None => assert!(row.starts_with(task) && !row.ends_with("cancelled"), "{row}"),
            }
        }
        assert!(self.rig.routes.keys().map(Id::as_str).eq(&agents));
    }

    fn event(&mut self) -> Value {
        self.made += 1;
        let who = AGENTS[self.random.usize(..AGENTS.len())];
        let route =
            self.rig.routes.get(who).map(|issued| issued.route.stops.clone()).unwrap_or_default();
        let any_task = format!("t{}", self.random.usize(..=self.made));
        let own_task = self
            .random
            .choice(&route)
            .and_then(|stop| stop.task.as_ref())
            .map_or(&*any_task, Id::as_str);
        let (x, y) = (self.random.i32(0..500), self.random.i32(0..500));
        match self.random.u32(0..100) {
            _ if !self.rig.routes.contains_key(who) && self.random.bool() => self.new_agent(who),
            0..38 => {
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
            78..88 => merged(position(who, x, y), json!({"at": self.time(-20.0, 5.0)})),
            88..91 => offline(who),
            91..94 => remove(who),
            94..97 => {
                json!({"type": "agent.update", "agent": merged(json!({"id": who}), self.agent_fields())})
            }
            _ => {
                let objective = self.random.choice(["cost", "balanced", "makespan", "response"]);
                json!({"type": "fleet.configure", "settings": {"objective": objective, "offline_grace": 30}})
            }
        }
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
