//! A plan as anyone may write it: only who does what is required.

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::model::{Action, Id, Location, Plan, Route, Stop, Time};

#[derive(Deserialize)]
#[serde(expecting = "a plan with routes")]
pub(crate) struct Claim {
    pub(crate) now: Option<Time>,
    pub(super) routes: Vec<ClaimedRoute>,
    #[serde(default)]
    pub(super) unassigned: Vec<LeftOut>,
    pub(super) cost: Option<f64>,
    pub(super) distance: Option<f64>,
    pub(super) makespan: Option<f64>,
    pub(super) value: Option<f64>,
    pub(super) forgone: Option<f64>,
}

#[derive(Deserialize)]
#[serde(expecting = "a route")]
pub(super) struct ClaimedRoute {
    pub agent: Id,
    pub stops: Vec<ClaimedStop>,
    #[serde(default)]
    pub covers: Vec<Id>,
    pub cost: Option<f64>,
    pub distance: Option<f64>,
    pub duration: Option<f64>,
    pub departure: Option<Time>,
}

#[derive(Deserialize)]
#[serde(expecting = "a stop")]
pub(super) struct ClaimedStop {
    pub action: Action,
    pub task: Option<Id>,
    pub agent: Option<Id>,
    pub location: Option<Location>,
    pub eta: Option<Time>,
    pub wait: Option<f64>,
    pub late_by: Option<f64>,
    #[serde(default)]
    pub covers: Vec<Id>,
    #[serde(default)]
    pub passes: Vec<Id>,
    /// Only the road that a server gives is trusted.
    geometry: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(expecting = "an unassigned task")]
pub(super) struct LeftOut {
    pub task: Id,
    pub share: Option<f64>,
}

impl Claim {
    pub(crate) fn follows_roads(&self) -> bool {
        self.routes.iter().flat_map(|route| &route.stops).any(|stop| stop.geometry.is_some())
    }
}

impl ClaimedRoute {
    /// Other solvers give an idle agent its end stop. It still does not move.
    pub fn moves(&self) -> bool {
        self.stops.iter().any(|stop| stop.action != Action::End)
    }

    /// The post, if its one stop is to stand by.
    pub fn post(&self) -> Option<&ClaimedStop> {
        self.stops.first().filter(|stop| stop.action == Action::Standby && self.stops.len() == 1)
    }
}

impl ClaimedStop {
    /// Stands in for the end that a bare plan leaves out.
    pub const END: Self = Self {
        action: Action::End,
        task: None,
        agent: None,
        location: None,
        eta: None,
        wait: None,
        late_by: None,
        covers: Vec::new(),
        passes: Vec::new(),
        geometry: None,
    };

    pub fn serves_its_task(&self) -> bool {
        matches!(self.action, Action::Visit | Action::Photo)
    }

    /// Names the stop in a message.
    pub fn name(&self) -> String {
        match self.task.as_ref().or(self.agent.as_ref()) {
            Some(id) => format!("the {} stop for {id:?}", self.action.as_str()),
            None => format!("the {} stop", self.action.as_str()),
        }
    }
}

impl From<&Plan> for Claim {
    fn from(plan: &Plan) -> Self {
        // A plan that was read without its values has 0 for both.
        let has_values = plan.value != 0.0 || plan.forgone != 0.0;
        Self {
            now: plan.now,
            routes: plan.routes.iter().map(ClaimedRoute::from).collect(),
            unassigned: plan
                .unassigned
                .iter()
                .map(|it| LeftOut {
                    task: it.task.clone(),
                    share: Some(it.share).filter(|&it| it > 0.0),
                })
                .collect(),
            cost: Some(plan.cost),
            distance: Some(plan.distance),
            makespan: Some(plan.makespan),
            value: has_values.then_some(plan.value),
            forgone: has_values.then_some(plan.forgone),
        }
    }
}

impl From<&Route> for ClaimedRoute {
    fn from(route: &Route) -> Self {
        Self {
            agent: route.agent.clone(),
            stops: route.stops.iter().map(ClaimedStop::from).collect(),
            covers: route.covers.clone(),
            cost: Some(route.cost),
            distance: Some(route.distance),
            duration: Some(route.duration),
            departure: route.departure,
        }
    }
}

impl From<&Stop> for ClaimedStop {
    fn from(stop: &Stop) -> Self {
        Self {
            action: stop.action,
            task: stop.task.clone(),
            agent: stop.agent.clone(),
            location: Some(stop.location),
            eta: Some(stop.eta),
            wait: Some(stop.wait).filter(|&wait| wait > 0.0),
            late_by: Some(stop.late_by),
            covers: stop.covers.clone(),
            passes: stop.passes.clone(),
            geometry: None,
        }
    }
}
