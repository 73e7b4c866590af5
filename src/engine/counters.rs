//! What is counted while the fleets run. The `metrics` module names these series and encodes them.

use std::sync::atomic::AtomicU64;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::Histogram;

use crate::model::Id;

const LATENCY_BUCKETS: [f64; 12] =
    [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0];

pub type Labels = Vec<(&'static str, String)>;
pub type Gauges = Family<Labels, Gauge<f64, AtomicU64>>;

/// Every method is cheap and takes `&self`.
#[derive(Clone)]
pub struct Counters {
    pub events: Family<Labels, Counter>,
    pub latency: Family<Labels, Histogram, fn() -> Histogram>,
    pub queue_depth: Gauges,
    pub broker_connected: Gauges,
    pub roads_up: Gauges,
}

impl Default for Counters {
    fn default() -> Self {
        Self {
            events: Family::default(),
            latency: Family::new_with_constructor(|| Histogram::new(LATENCY_BUCKETS)),
            queue_depth: Gauges::default(),
            broker_connected: Gauges::default(),
            roads_up: Gauges::default(),
        }
    }
}

impl Counters {
    /// Counts events by the `status` of their receipts. Without a fleet, there is none by the name
    /// that they were sent to, so that senders' mistakes cannot add series without end.
    pub fn count_events(&self, fleet: Option<&Id>, status: &'static str, count: u64) {
        // Prometheus sees no rise in a series that is born above zero, so all three start together.
        for each in ["accepted", "duplicate", "rejected"] {
            let counter = self.events.get_or_create(&labels(fleet, [("status", each)]));
            counter.inc_by(if each == status { count } else { 0 });
        }
    }

    pub fn observe_latency(&self, fleet: &Id, event_to_route: Duration) {
        self.latency.get_or_create(&labels(Some(fleet), [])).observe(event_to_route.as_secs_f64());
    }

    pub fn set_queue_depth(&self, fleet: Option<&Id>, queue: &'static str, depth: usize) {
        self.queue_depth.get_or_create(&labels(fleet, [("queue", queue)])).set(depth as f64);
    }

    pub fn set_broker_connected(&self, connected: bool) {
        self.broker_connected.get_or_create(&Labels::new()).set(connected.into());
    }

    /// The series exists only once this is called, so a daemon without roads raises no alert.
    pub fn set_roads_up(&self, up: bool) {
        self.roads_up.get_or_create(&Labels::new()).set(up.into());
    }
}

pub fn labels<const N: usize>(fleet: Option<&Id>, others: [(&'static str, &str); N]) -> Labels {
    let fleet = fleet.map(|fleet| ("fleet", fleet.as_str()));
    fleet.into_iter().chain(others).map(|(name, value)| (name, value.to_owned())).collect()
}
