//! What Prometheus is told: the name and the help text of every series.

use std::collections::BTreeMap;

use prometheus_client::encoding::prometheus_text;
use prometheus_client::registry::Registry;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::engine::Handle;
use crate::engine::counters::{Counters, Gauges, Labels, labels};
use crate::fleet::{AlertKind, Counts};
use crate::model::Id;

/// A fleet in one line.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct FleetStatus {
    pub fleet: Id,
    pub counts: Counts,
    /// How many alerts of each kind are open.
    #[serde(default)]
    pub alerts: BTreeMap<AlertKind, usize>,
    pub cost: f64,
    pub distance: f64,
    pub makespan: f64,
}

/// The engine's counters, and the series that describe the fleets as they stand.
pub fn encode(engine: &Handle, fleets: &[FleetStatus]) -> Result<String, std::fmt::Error> {
    engine.measure_queues();
    let mut text = String::new();
    prometheus_text::encode(&mut text, &counted(engine.counters()))?;
    prometheus_text::encode(&mut text, &standing(engine.health().ready, fleets))?;
    Ok(text)
}

fn counted(counters: &Counters) -> Registry {
    // A clone shares its values with the original.
    let Counters { events, latency, queue_depth, broker_connected, roads_up } = counters.clone();
    let mut registry = Registry::with_prefix("rallyd");
    registry.register("events", "Events judged, by status", events);
    registry.register(
        "event_to_route_seconds",
        "Time from an event's arrival until its routes are on disk and handed on",
        latency,
    );
    registry.register("queue_depth", "Messages waiting in a queue", queue_depth);
    registry.register("broker_connected", "1 while on the broker", broker_connected);
    registry.register("osrm_up", "1 while the OSRM server answers", roads_up);
    registry
}

fn standing(ready: bool, fleets: &[FleetStatus]) -> Registry {
    let mut registry = Registry::with_prefix("rallyd");
    gauges(&mut registry, "ready", "1 while /healthz answers 200")
        .get_or_create(&Labels::new())
        .set(ready.into());
    let mut each_fleet = |name, help, value: fn(&FleetStatus) -> f64| {
        let family = gauges(&mut registry, name, help);
        for status in fleets {
            family.get_or_create(&labels(Some(&status.fleet), [])).set(value(status));
        }
    };
    each_fleet("agents", "Agents in the fleet", |s| s.counts.agents as f64);
    each_fleet("offline_agents", "Agents out of contact", |s| s.counts.offline as f64);
    each_fleet("open_tasks", "Tasks not done or cancelled", |s| s.counts.tasks as f64);
    each_fleet("unassigned_tasks", "Open tasks in no route", |s| s.counts.unassigned as f64);
    each_fleet("late_tasks", "Tasks with a late alert", |s| s.counts.late as f64);
    each_fleet("closures", "Closures in force", |s| s.counts.closures as f64);
    each_fleet("plan_cost", "Cost of the current plan", |s| s.cost);
    each_fleet("plan_makespan_seconds", "Time until the last agent finishes", |s| s.makespan);
    let alerts = gauges(&mut registry, "alerts", "Open alerts, by kind");
    for FleetStatus { fleet, alerts: counts, .. } in fleets {
        for (kind, &count) in counts {
            alerts.get_or_create(&labels(Some(fleet), [("kind", kind.as_str())])).set(count as f64);
        }
    }
    registry
}

fn gauges(registry: &mut Registry, name: &str, help: &str) -> Gauges {
    let gauges = Gauges::default();
    registry.register(name, help, gauges.clone());
    gauges
}
