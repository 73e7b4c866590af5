//! A town on the globe, for stories with the default settings. Places are kilometres east and north.

pub use super::rig::*;

pub const MINUTE: f64 = 60.0;
pub const HOUR: f64 = 3600.0;
pub const DAY: f64 = 86_400.0;

pub fn km(east: f64, north: f64) -> Value {
    json!({"lat": 48.2 + north / 111.195, "lon": 16.4 + east / 74.115})
}

/// It drives 10 m a second, so a kilometre takes it 100 seconds.
pub fn team(id: &str, east: f64, more: Value) -> Value {
    agent_with(id, 0, 0, merged(json!({"location": km(east, 0.0)}), more))
}

pub fn call(id: &str, east: f64, more: Value) -> Value {
    task_with(id, 0, 0, merged(json!({"location": km(east, 0.0)}), more))
}

pub fn plain() -> Value {
    json!({})
}

pub fn urgent() -> Value {
    json!({"priority": 100})
}

pub fn fix(agent: &str, east: f64) -> Value {
    json!({"type": "agent.position", "agent": agent, "location": km(east, 0.0)})
}

pub fn dated(event: Value, at: f64) -> Value {
    merged(event, json!({"at": at}))
}

pub fn update(task: &str, fields: Value) -> Value {
    json!({"type": "task.update", "task": merged(json!({"id": task}), fields)})
}

impl Rig {
    pub fn town(events: impl IntoIterator<Item = Value>) -> Self {
        let mut rig = Self::blank();
        events.into_iter().for_each(|event| rig.accept(event));
        rig
    }

    /// Who has the task, and in how many whole minutes it is there.
    pub fn outlook(&self, task: &str) -> (String, i64) {
        let plan = self.fleet.plan();
        let stops =
            plan.routes.iter().flat_map(|route| route.stops.iter().map(move |stop| (route, stop)));
        let mut stops =
            stops.filter(|(_, stop)| stop.task.as_ref().is_some_and(|own| *own == task));
        let (route, stop) = stops.next().unwrap_or_else(|| panic!("{task} is {}", self.fate(task)));
        (route.agent.to_string(), (stop.eta.since(self.now) / MINUTE).round() as i64)
    }

    pub fn holder(&self, task: &str) -> String {
        self.outlook(task).0
    }

    /// The open ones, as `kind|task|agent`.
    pub fn open_alerts(&self) -> Vec<String> {
        self.sql("SELECT kind, task, agent FROM v_alerts WHERE cleared_at IS NULL ORDER BY 1, 2, 3")
    }

    #[track_caller]
    pub fn warns(&mut self, event: Value, words: &str) {
        let receipt = self.send(event);
        assert_eq!(receipt.error, None);
        assert!(receipt.warning.as_ref().is_some_and(|it| it.contains(words)), "{receipt:?}");
    }

    /// How many kilometres east the agent is taken to be, and how many it has driven.
    pub fn whereabouts(&self, agent: &str) -> (f64, f64) {
        let sql = format!(
            "SELECT round((location ->> 'lon' - 16.4) * 74.115, 2), round(driven / 1000, 2)
             FROM v_agents WHERE agent = '{agent}'"
        );
        let row = self.sql(&sql).concat();
        let (east, driven) = row.split_once('|').unwrap();
        (east.parse().unwrap(), driven.parse().unwrap())
    }
}
