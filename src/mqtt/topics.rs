//! The names of the topics.

use std::fmt::Display;

use crate::model::Id;

/// Matches the status of every instance.
pub const EVERY_STATUS: &str = "rallyd/_status/+";

pub fn status(instance: &Id) -> String {
    format!("rallyd/_status/{instance}")
}

pub fn plan(fleet: impl Display) -> String {
    format!("rallyd/{fleet}/plan")
}

pub fn route(fleet: impl Display, agent: impl Display) -> String {
    format!("rallyd/{fleet}/agents/{agent}/route")
}

pub fn next(fleet: impl Display, agent: impl Display) -> String {
    format!("rallyd/{fleet}/agents/{agent}/next")
}

pub fn alerts(fleet: impl Display) -> String {
    format!("rallyd/{fleet}/alerts")
}

/// Where a fleet's events go, or one agent's reports.
pub fn events(fleet: impl Display, agent: Option<&str>) -> String {
    format!("{}/events", base(fleet, agent))
}

/// Where the answers to [`events`] come.
pub fn receipts(fleet: impl Display, agent: Option<&str>) -> String {
    format!("{}/receipts", base(fleet, agent))
}

/// What the topics of a fleet, or of one of its agents, begin with.
pub fn base(fleet: impl Display, agent: Option<&str>) -> String {
    match agent {
        Some(agent) => format!("rallyd/{fleet}/agents/{agent}"),
        None => format!("rallyd/{fleet}"),
    }
}

/// The fleet and the agent in a topic of [`events`]. They may not be valid ids.
pub fn sender(topic: &str) -> Option<(&str, Option<&str>)> {
    let names = topic.strip_prefix("rallyd/")?.strip_suffix("/events")?;
    match names.split('/').collect::<Vec<_>>()[..] {
        [fleet] => Some((fleet, None)),
        [fleet, "agents", agent] => Some((fleet, Some(agent))),
        _ => None,
    }
}

/// The instance in a topic of [`status`].
pub fn instance(topic: &str) -> Option<&str> {
    topic.strip_prefix("rallyd/_status/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_events_topic_gives_back_its_sender() {
        for (fleet, agent) in [("f", None), ("f", Some("a")), ("agents", Some("events"))] {
            assert_eq!(sender(&events(fleet, agent)), Some((fleet, agent)));
        }
        for other in ["rallyd/events", "rallyd/f/x/a/events", "rallyd/f/plan", "x/f/events"] {
            assert_eq!(sender(other), None, "{other}");
        }
    }
}
