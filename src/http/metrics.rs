//! What Prometheus is told.

use std::sync::atomic::AtomicU64;
use std::time::Duration;

use prometheus_client::encoding::prometheus_text;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::{Metric, Registry};

use super::FleetStatus;
use crate::model::Id;

const LATENCY_BUCKETS: [f64; 12] =
    [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0];

type Labels = Vec<(&'static str, String)>;
type Gauges = Family<Labels, Gauge<f64, AtomicU64>>;

/// The daemon's counters and gauges. Every method is cheap and takes `&self`.
pub(crate) struct Metrics {
    registry: Registry,
    events: Family<Labels, Counter>,
    latency: Family<Labels, Histogram, fn() -> Histogram>,
    queue_depth: Gauges,
    broker_connected: Gauges,
    osrm_up: Gauges,
}

impl Default for Metrics {
    fn default() -> Self {
        let mut registry = Registry::with_prefix("rallyd");
        let buckets: fn() -> Histogram = || Histogram::new(LATENCY_BUCKETS);
        Self {
            events: add(&mut registry, "events", "Events judged, by status", Family::default()),
            latency: add(
                &mut registry,
                "event_to_route_seconds",
                "Time from an event's arrival until its routes are on disk and handed on",
                Family::new_with_constructor(buckets),
            ),
            queue_depth: gauges(&mut registry, "queue_depth", "Messages waiting in a queue"),
            broker_connected: gauges(&mut registry, "broker_connected", "1 while on the broker"),
            osrm_up: gauges(&mut registry, "osrm_up", "1 while the OSRM server answers"),
            registry,
        }
    }
}

impl Metrics {
    /// Counts events by the `status` of their receipts. Without a fleet, there is none by the name
    /// that they were sent to, so that senders' mistakes cannot add series without end.
    pub(crate) fn count_events(&self, fleet: Option<&Id>, status: &'static str, count: u64) {
        // Prometheus sees no rise in a series that is born above zero, so all three start together.
        for each in ["accepted", "duplicate", "rejected"] {
            let counter = self.events.get_or_create(&labels(fleet, [("status", each)]));
            counter.inc_by(if each == status { count } else { 0 });
        }
    }

    pub(crate) fn observe_latency(&self, fleet: &Id, event_to_route: Duration) {
        self.latency.get_or_create(&labels(Some(fleet), [])).observe(event_to_route.as_secs_f64());
    }

    pub(crate) fn set_queue_depth(&self, fleet: Option<&Id>, queue: &'static str, depth: usize) {
        self.queue_depth.get_or_create(&labels(fleet, [("queue", queue)])).set(depth as f64);
    }

    pub(crate) fn set_broker_connected(&self, connected: bool) {
        self.broker_connected.get_or_create(&Labels::new()).set(connected.into());
    }

    /// The series exists only once this is called, so a daemon without roads raises no alert.
    pub(crate) fn set_osrm_up(&self, up: bool) {
        self.osrm_up.get_or_create(&Labels::new()).set(up.into());
    }

    /// All the series, with those that describe the fleets as they stand.
    pub(super) fn encode(
        &self,
        ready: bool,
        fleets: &[FleetStatus],
    ) -> Result<String, std::fmt::Error> {
        let mut text = String::new();
        prometheus_text::encode(&mut text, &self.registry)?;
        prometheus_text::encode(&mut text, &standing(ready, fleets))?;
        Ok(text)
    }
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

fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
    registry.register(name, help, metric.clone());
    metric
}

fn gauges(registry: &mut Registry, name: &str, help: &str) -> Gauges {
    add(registry, name, help, Gauges::default())
}

fn labels<const N: usize>(fleet: Option<&Id>, others: [(&'static str, &str); N]) -> Labels {
    let fleet = fleet.map(|fleet| ("fleet", fleet.as_str()));
    fleet.into_iter().chain(others).map(|(name, value)| (name, value.to_owned())).collect()
}
