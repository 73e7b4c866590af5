//! What a fleet is told, and how it answers.

use std::sync::Arc;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::reports::StopId;
use crate::model::{Agent, Closure, Id, Location, Meta, Settings, Task, Time, limits};

/// Something that happened in a fleet.
#[derive(Debug, Clone, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Event {
    /// A repeat of an accepted id on the same topic changes nothing.
    pub event_id: Option<Id>,
    /// When it happened. If the sender's clock is wrong, the time of arrival is used.
    pub at: Option<Time>,
    /// The caller's own data, kept with the event on record.
    #[expect(dead_code, reason = "the payload is what is kept")]
    pub meta: Option<Meta>,
    #[schemars(flatten)]
    pub change: Change,
}

/// On an agent's own topic, `agent` may be left out.
#[derive(Debug, Clone, JsonSchema)]
#[schemars(tag = "type")]
pub enum Change {
    /// Adds a task.
    #[schemars(rename = "task.add")]
    TaskAdd { task: Arc<Task> },
    /// Changes some fields of an open task.
    #[schemars(rename = "task.update")]
    TaskUpdate { task: Patch },
    /// Withdraws an open task.
    #[schemars(rename = "task.cancel")]
    TaskCancel { task: Id },
    /// Opens a done or cancelled task again.
    #[schemars(rename = "task.reopen")]
    TaskReopen { task: Id },
    /// The agent has begun the task or, if it has a dropoff, picked it up.
    #[schemars(rename = "task.start")]
    TaskStart { task: Id, agent: Option<Id> },
    /// The agent has finished the task or, if it has a dropoff, dropped it off.
    #[schemars(rename = "task.done")]
    TaskDone { task: Id, agent: Option<Id>, note: Option<String> },
    /// The agent cannot do the task, so it is offered to the others.
    #[schemars(rename = "task.fail")]
    TaskFail { task: Id, agent: Option<Id>, reason: Option<String>, note: Option<String> },
    /// The agent has finished the stop with this id.
    #[schemars(rename = "stop.done")]
    StopDone { stop: String, agent: Option<Id> },
    /// The crew has seen the route with this `revision`.
    #[schemars(rename = "route.ack")]
    RouteAck { revision: u64, agent: Option<Id> },
    /// Adds an agent.
    #[schemars(rename = "agent.add")]
    AgentAdd { agent: Arc<Agent> },
    /// Changes some fields of an agent.
    #[schemars(rename = "agent.update")]
    AgentUpdate { agent: Patch },
    /// The agent has left the fleet or broken down.
    #[schemars(rename = "agent.remove")]
    AgentRemove { agent: Id },
    /// Where the agent is, and to within how many metres.
    #[schemars(rename = "agent.position")]
    AgentPosition { location: Location, accuracy: Option<f64>, agent: Option<Id> },
    /// The agent is out of contact. Suits a device's last will.
    #[schemars(rename = "agent.offline")]
    AgentOffline { agent: Option<Id> },
    /// The agent is in contact again. With `positions` false, it will send none for now.
    #[schemars(rename = "agent.online")]
    AgentOnline { positions: Option<bool>, agent: Option<Id> },
    /// Closes roads, in place of any closure with the same id. It needs a map.
    #[schemars(rename = "road.close")]
    RoadClose { closure: Arc<Closure> },
    /// Ends the closure with this id.
    #[schemars(rename = "road.open")]
    RoadOpen { closure: Id },
    /// Changes the settings that it names; `null` restores a default.
    #[schemars(rename = "fleet.configure")]
    FleetConfigure {
        #[schemars(schema_with = "settings_or_nulls")]
        settings: String,
    },
    /// Removes a fleet that has no open task, with its agents, its closures, its settings and its retained messages.
    #[schemars(rename = "fleet.remove")]
    FleetRemove,
}

fn settings_or_nulls(generator: &mut SchemaGenerator) -> Schema {
    let mut schema = Settings::json_schema(generator);
    if let Some(Value::Object(settings)) = schema.get_mut("properties") {
        for setting in settings.values_mut() {
            *setting = json!({"anyOf": [setting.take(), {"type": "null"}]});
        }
    }
    schema
}

/// An `id` and the fields to change; `null` clears one.
#[derive(Debug, Clone, JsonSchema)]
pub struct Patch {
    pub id: Id,
    #[schemars(skip)]
    pub fields: Vec<String>,
    #[schemars(skip)]
    pub json: String,
}

/// The topic that an event came in on. HTTP counts as the fleet's.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Source {
    Fleet,
    Agent(Id),
}

/// Who sent an event, as far as the daemon can know.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Origin {
    /// `http` or `mqtt`.
    pub via: Option<&'static str>,
    /// The name of the token that it came with.
    pub name: Option<Arc<str>>,
    /// What the client of the embedded broker calls itself.
    pub client: Option<Arc<str>>,
}

impl Origin {
    pub fn http(name: Option<&str>) -> Self {
        Self { via: Some("http"), name: name.map(Arc::from), client: None }
    }

    /// A client id is cut to the length of any other id.
    pub fn mqtt(name: Option<&str>, client: Option<&str>) -> Self {
        let client = client.map(|id| id.chars().take(limits::ID_CHARS).collect::<String>().into());
        Self { via: Some("mqtt"), name: name.map(Arc::from), client }
    }
}

/// The answer to one event, given once the event is on disk.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Receipt {
    /// The event's own id, if it had one that could be read.
    pub event_id: Option<Id>,
    pub status: Status,
    /// Why it was rejected.
    pub error: Option<String>,
    /// Something that is probably a mistake, or a part of the event that could not take effect.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning: Option<String>,
}

/// What became of an event.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It has taken effect.
    Accepted,
    /// It had taken effect before.
    Duplicate,
    /// It changed nothing.
    Rejected,
}

impl Change {
    /// The task that it names, if any.
    pub fn task(&self) -> Option<Id> {
        match self {
            Self::TaskAdd { task } => Some(task.id.clone()),
            Self::TaskUpdate { task } => Some(task.id.clone()),
            Self::TaskCancel { task }
            | Self::TaskReopen { task }
            | Self::TaskStart { task, .. }
            | Self::TaskDone { task, .. }
            | Self::TaskFail { task, .. } => Some(task.clone()),
            Self::StopDone { stop, .. } => match StopId::parse(stop)? {
                StopId::Visit(task) | StopId::Dropoff(task) | StopId::Part { task, .. } => {
                    Some(task)
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// The tasks that it makes its own task wait for.
    pub fn awaited(&self) -> Vec<Id> {
        #[derive(Deserialize)]
        struct Order {
            after: Vec<Id>,
        }
        match self {
            Self::TaskAdd { task } => task.after.clone(),
            Self::TaskUpdate { task } if task.sets("after") => {
                serde_json::from_str(&task.json).map_or_else(|_| Vec::new(), |it: Order| it.after)
            }
            _ => Vec::new(),
        }
    }

    /// The closure that it names, if any.
    pub fn closure(&self) -> Option<&Id> {
        match self {
            Self::RoadClose { closure } => Some(&closure.id),
            Self::RoadOpen { closure } => Some(closure),
            _ => None,
        }
    }

    /// The agent that it names, if any.
    pub fn agent(&self) -> Option<&Id> {
        match self {
            Self::AgentAdd { agent } => Some(&agent.id),
            Self::AgentUpdate { agent } => Some(&agent.id),
            Self::AgentRemove { agent } => Some(agent),
            _ => self.reporter(),
        }
    }

    /// The agent that sends this event about itself, if it is an agent event.
    pub fn reporter(&self) -> Option<&Id> {
        match self {
            Self::TaskStart { agent, .. }
            | Self::TaskDone { agent, .. }
            | Self::TaskFail { agent, .. }
            | Self::StopDone { agent, .. }
            | Self::RouteAck { agent, .. }
            | Self::AgentPosition { agent, .. }
            | Self::AgentOffline { agent }
            | Self::AgentOnline { agent, .. } => agent.as_ref(),
            _ => None,
        }
    }
}

impl Patch {
    pub fn sets(&self, field: &str) -> bool {
        self.fields.iter().any(|name| name == field)
    }
}

impl Source {
    pub fn agent(&self) -> Option<&Id> {
        match self {
            Self::Fleet => None,
            Self::Agent(agent) => Some(agent),
        }
    }
}
