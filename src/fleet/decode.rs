//! Turns a payload into events, each judged on its own.

use std::collections::BTreeMap;

use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::value::RawValue;

use super::{Change, Event, Origin, Patch, Source, limits};
use crate::model::decode::{from_json, nearest};
use crate::model::{Error, Id, Time};

const POSITION: &str = "agent.position";
const COMMON_FIELDS: [&str; 4] = ["type", "event_id", "at", "meta"];

struct EventType {
    name: &'static str,
    fields: &'static [&'static str],
    read: fn(&Fields) -> Result<Change, Error>,
}

const fn event_type(
    name: &'static str,
    fields: &'static [&'static str],
    read: fn(&Fields) -> Result<Change, Error>,
) -> EventType {
    EventType { name, fields, read }
}

static TYPES: [EventType; 19] = [
    event_type("task.add", &["task"], |f| Ok(Change::TaskAdd { task: f.required("task")? })),
    event_type("task.update", &["task"], |f| Ok(Change::TaskUpdate { task: f.patch("task")? })),
    event_type("task.cancel", &["task"], |f| Ok(Change::TaskCancel { task: f.required("task")? })),
    event_type("task.reopen", &["task"], |f| Ok(Change::TaskReopen { task: f.required("task")? })),
    event_type("task.start", &["task", "agent"], |f| {
        Ok(Change::TaskStart { task: f.required("task")?, agent: f.reporter()? })
    }),
    event_type("task.done", &["task", "agent", "note"], |f| {
        let note = f.optional("note")?;
        Ok(Change::TaskDone { task: f.required("task")?, agent: f.reporter()?, note })
    }),
    event_type("task.fail", &["task", "agent", "reason", "note"], |f| {
        let (reason, note) = (f.optional("reason")?, f.optional("note")?);
        Ok(Change::TaskFail { task: f.required("task")?, agent: f.reporter()?, reason, note })
    }),
    event_type("stop.done", &["stop", "agent"], |f| {
        Ok(Change::StopDone { stop: f.required("stop")?, agent: f.reporter()? })
    }),
    event_type("route.ack", &["revision", "agent"], |f| {
        Ok(Change::RouteAck { revision: f.required("revision")?, agent: f.reporter()? })
    }),
    event_type("agent.add", &["agent"], |f| Ok(Change::AgentAdd { agent: f.required("agent")? })),
    event_type("agent.update", &["agent"], |f| {
        Ok(Change::AgentUpdate { agent: f.patch("agent")? })
    }),
    event_type("agent.remove", &["agent"], |f| {
        Ok(Change::AgentRemove { agent: f.required("agent")? })
    }),
    event_type(POSITION, &["location", "accuracy", "agent"], |f| {
        let (location, accuracy) = (f.required("location")?, f.optional("accuracy")?);
        accuracy.map_or(Ok(()), |metres| crate::model::limits::quantity("accuracy", metres))?;
        Ok(Change::AgentPosition { location, accuracy, agent: f.reporter()? })
    }),
    event_type("agent.offline", &["agent"], |f| Ok(Change::AgentOffline { agent: f.reporter()? })),
    event_type("agent.online", &["positions", "agent"], |f| {
        Ok(Change::AgentOnline { positions: f.optional("positions")?, agent: f.reporter()? })
    }),
    event_type("road.close", &["closure"], |f| {
        Ok(Change::RoadClose { closure: f.required("closure")? })
    }),
    event_type("road.open", &["closure"], |f| {
        Ok(Change::RoadOpen { closure: f.required("closure")? })
    }),
    event_type("fleet.configure", &["settings"], |f| {
        Ok(Change::FleetConfigure { settings: f.object("settings")?.to_owned() })
    }),
    event_type("fleet.remove", &[], |_| Ok(Change::FleetRemove)),
];

/// One event as it arrived, whether or not it could be read.
#[derive(Debug, Clone)]
pub struct Inbound {
    pub source: Source,
    pub origin: Origin,
    pub event_id: Option<Id>,
    /// Its `type`, if that is a known one.
    pub kind: Option<&'static str>,
    pub payload: String,
    pub event: Result<Event, Error>,
}

impl Inbound {
    /// A payload that is refused whole.
    pub fn refused(payload: &[u8], source: &Source, error: Error) -> Self {
        let start = &payload[..payload.len().min(limits::REJECTED_BYTES)];
        let payload = String::from_utf8_lossy(start).into_owned();
        Self {
            source: source.clone(),
            origin: Origin::default(),
            event_id: None,
            kind: None,
            payload,
            event: Err(error),
        }
    }

    /// An event that is made here and not read from a payload. It is not fit for the record.
    pub fn made(change: Change) -> Self {
        let event = Ok(Event { event_id: None, at: None, meta: None, change });
        Self {
            source: Source::Fleet,
            origin: Origin::default(),
            event_id: None,
            kind: None,
            payload: String::new(),
            event,
        }
    }

    /// Positions are not kept on record or checked for repeats.
    pub fn is_position(&self) -> bool {
        self.kind == Some(POSITION)
    }
}

/// Reads one event or an array of them. A payload that cannot be split gives one refusal.
pub fn decode(payload: &[u8], source: &Source) -> Vec<Inbound> {
    match split(payload) {
        Ok(events) => events.into_iter().map(|json| decode_one(json, source)).collect(),
        Err(error) => vec![Inbound::refused(payload, source, error)],
    }
}

fn split(payload: &[u8]) -> Result<Vec<&str>, Error> {
    if payload.len() > limits::PAYLOAD_BYTES {
        return Err(Error::new(format!(
            "the payload has {} bytes; the limit is {}",
            payload.len(),
            limits::PAYLOAD_BYTES
        )));
    }
    let text = std::str::from_utf8(payload)
        .map_err(|error| Error::new(format!("the payload is not UTF-8: {error}")))?;
    let text = text.trim_start_matches('\u{feff}').trim_ascii();
    if !text.starts_with('[') {
        return Ok(vec![text]);
    }
    // Counting first takes no memory, however many entries there are.
    let count = from_json::<Vec<IgnoredAny>>(text)?.len();
    crate::model::limits::count("the array of events", count, limits::EVENTS_IN_PAYLOAD)?;
    Ok(from_json::<Vec<&RawValue>>(text)?.into_iter().map(RawValue::get).collect())
}

fn decode_one(json: &str, source: &Source) -> Inbound {
    let values = match from_json(json) {
        Ok(values) => values,
        Err(error) => {
            let is_json = from_json::<IgnoredAny>(json).is_ok();
            let no_object = Error::new(r#"an event is a JSON object with a "type""#);
            return Inbound::refused(
                json.as_bytes(),
                source,
                if is_json { no_object } else { error },
            );
        }
    };
    let fields = Fields { values, source };
    let event_type = fields.event_type();
    Inbound {
        source: source.clone(),
        origin: Origin::default(),
        event_id: fields.optional("event_id").ok().flatten(),
        kind: event_type.as_ref().ok().map(|event_type| event_type.name),
        payload: json.to_owned(),
        event: event_type.and_then(|event_type| fields.event(event_type)),
    }
}

/// An event's fields as raw text, so that `meta` passes through untouched.
struct Fields<'a> {
    values: BTreeMap<String, &'a RawValue>,
    source: &'a Source,
}

impl Fields<'_> {
    fn event_type(&self) -> Result<&'static EventType, Error> {
        if !self.values.contains_key("type") {
            let of_any_type = TYPES.iter().flat_map(|known| known.fields);
            self.refuse_unknown(COMMON_FIELDS.iter().chain(of_any_type).copied())?;
        }
        let name: String = self.required("type")?;
        let found = TYPES.iter().find(|known| known.name == name);
        found.ok_or_else(|| unknown("type", &name, TYPES.iter().map(|known| known.name)))
    }

    fn event(&self, event_type: &EventType) -> Result<Event, Error> {
        self.refuse_unknown(COMMON_FIELDS.iter().chain(event_type.fields).copied())?;
        let change = (event_type.read)(self)?;
        if self.source.agent().is_some() && change.reporter().is_none() {
            return Err(Error::new(format!(
                "an agent's topic takes only its own reports; send {} to the fleet's topic",
                event_type.name
            )));
        }
        let at = self.optional("at").or_else(|error| {
            self.time_out_of_range().filter(|_| change.reporter().is_some()).map(Some).ok_or(error)
        })?;
        Ok(Event { event_id: self.optional("event_id")?, at, meta: self.optional("meta")?, change })
    }

    /// An `at` before 1970 or in milliseconds is a wrong clock, for which no report is refused.
    fn time_out_of_range(&self) -> Option<Time> {
        let as_text = || {
            let text: String = self.required("at").ok()?;
            Some(chrono::DateTime::parse_from_rfc3339(&text).ok()?.timestamp() as f64)
        };
        self.required("at").ok().or_else(as_text).map(Time::from_unix)
    }

    fn refuse_unknown<'k>(
        &self,
        known: impl Iterator<Item = &'k str> + Clone,
    ) -> Result<(), Error> {
        match self.values.keys().find(|name| !known.clone().any(|known| known == *name)) {
            Some(name) => Err(unknown("field", name, known)),
            None => Ok(()),
        }
    }

    fn optional<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>, Error> {
        let read = |value: &&RawValue| from_json(value.get()).map_err(|error| error.within(name));
        self.values.get(name).map_or(Ok(None), read)
    }

    fn required<T: DeserializeOwned>(&self, name: &str) -> Result<T, Error> {
        self.optional(name)?.ok_or_else(|| missing(name))
    }

    fn object(&self, name: &str) -> Result<&str, Error> {
        match self.values.get(name).ok_or_else(|| missing(name))?.get() {
            json if json.starts_with('{') => Ok(json),
            _ => Err(Error::new("expected an object with the fields to change").within(name)),
        }
    }

    fn patch(&self, name: &str) -> Result<Patch, Error> {
        let json = self.object(name)?;
        let inner = Fields { values: from_json(json)?, source: self.source };
        let id = inner.required("id").map_err(|error| error.within(name))?;
        Ok(Patch { id, fields: inner.values.into_keys().collect(), json: json.to_owned() })
    }

    /// Always an agent: the one that the event names, else the one whose topic it came in on.
    fn reporter(&self) -> Result<Option<Id>, Error> {
        match (self.optional::<Id>("agent")?, self.source.agent()) {
            (Some(named), Some(own)) if named != *own => Err(Error::new(format!(
                "this is the topic of agent {own:?}, which cannot report for {named:?}"
            ))),
            (named, own) => named.or(own.cloned()).map(Some).ok_or_else(|| missing("agent")),
        }
    }
}

fn missing(field: &str) -> Error {
    Error::new(format!("missing field `{field}`"))
}

fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let nearest = nearest(name, known).unwrap_or_default();
    let name: String = name.chars().take(64).collect();
    Error::new(format!("unknown {what} {name:?}; the nearest known name is {nearest:?}"))
}
