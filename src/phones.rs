//! Turns the messages of OwnTracks phones into agents' reports. No I/O and no clock.

use serde::Deserialize;
use serde_json::json;

use crate::model::{Error, Id, Location, Time};

/// A location message is a few hundred bytes; a contact card with a photo is not one of ours.
const MESSAGE_BYTES: usize = 16 * 1024;

/// The `[owntracks]` section of the configuration file.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// Seconds after which a fix is stale.
    max_age: u32,
    /// Metres of uncertainty beyond which a fix is useless.
    max_inaccuracy: u32,
    phones: Vec<Phone>,
}

impl Default for Config {
    fn default() -> Self {
        Self { max_age: 300, max_inaccuracy: 200, phones: Vec::new() }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "PhoneFields")]
struct Phone(PhoneFields);

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct PhoneFields {
    topic: String,
    fleet: Id,
    /// Without it, the agent is the level of the topic under the first `+`.
    agent: Option<Id>,
}

/// An event, to be taken as if it had come on this agent's own topic.
#[derive(Debug, PartialEq)]
pub struct Report {
    pub fleet: Id,
    pub agent: Id,
    pub payload: String,
}

/// Why a message says nothing about an agent.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Ignored {
    #[error("no phone is mapped to this topic")]
    Unmapped,
    #[error("it is neither a location nor a last will")]
    OtherType,
    #[error("it is stale")]
    Stale,
    #[error("the fix is too inaccurate")]
    Inaccurate,
    #[error("it is unreadable: {0}")]
    Unreadable(#[from] Error),
}

/// The apps add fields from one version to the next, so unknown ones are let through.
#[derive(Deserialize)]
#[serde(tag = "_type", rename_all = "lowercase")]
enum Message {
    Location {
        lat: f64,
        lon: f64,
        tst: Option<Time>,
        acc: Option<f64>,
    },
    Lwt {},
    #[serde(other)]
    Other,
}

impl Config {
    /// The topic filters to subscribe to.
    pub fn filters(&self) -> impl Iterator<Item = (&Id, &str)> {
        self.phones.iter().map(|Phone(phone)| (&phone.fleet, phone.topic.as_str()))
    }

    /// The fleet and the agent that a message on this topic speaks for.
    pub fn sender<'a>(&'a self, topic: &'a str) -> Option<(&'a Id, &'a str)> {
        self.phones.iter().find_map(|phone| Some((&phone.0.fleet, phone.agent_on(topic)?)))
    }

    /// `retained` says that the broker had kept the message, so that its age is unknown.
    pub fn translate(
        &self,
        topic: &str,
        payload: &[u8],
        retained: bool,
        now: Time,
    ) -> Result<Report, Ignored> {
        let (fleet, agent) = self.sender(topic).ok_or(Ignored::Unmapped)?;
        let agent = Id::new(agent)?;
        agent.check_fits_topic()?;
        let event = match read(payload)? {
            Message::Other => return Err(Ignored::OtherType),
            Message::Lwt {} | Message::Location { tst: None, .. } if retained => {
                return Err(Ignored::Stale);
            }
            // A will's own time is when the phone connected, which says nothing of when it left.
            Message::Lwt {} => json!({"type": "agent.offline"}),
            Message::Location { lat, lon, tst, acc } => {
                let at = tst.unwrap_or(now);
                if now.since(at) > self.max_age.into() {
                    return Err(Ignored::Stale);
                }
                let has_no_fix = lat == 0.0 && lon == 0.0;
                let useful = 0.0..=self.max_inaccuracy.into();
                if has_no_fix || acc.is_some_and(|metres| !useful.contains(&metres)) {
                    return Err(Ignored::Inaccurate);
                }
                json!({"type": "agent.position", "location": Location::globe(lat, lon)?, "at": at})
            }
        };
        Ok(Report { fleet: fleet.clone(), agent, payload: event.to_string() })
    }
}

fn read(payload: &[u8]) -> Result<Message, Error> {
    if payload.len() > MESSAGE_BYTES {
        return Err(Error::new(format!("it is over {MESSAGE_BYTES} bytes")));
    }
    crate::model::decode::from_json(&String::from_utf8_lossy(payload))
}

impl Phone {
    fn agent_on<'a>(&'a self, topic: &'a str) -> Option<&'a str> {
        let mut agent = self.0.agent.as_ref().map(Id::as_str);
        let mut levels = topic.split('/');
        for wanted in self.0.topic.split('/') {
            match levels.next()? {
                level if wanted == "+" => agent = agent.or(Some(level)),
                level if wanted == level => {}
                _ => return None,
            }
        }
        agent.filter(|_| levels.next().is_none())
    }
}

impl TryFrom<PhoneFields> for Phone {
    type Error = Error;

    fn try_from(phone: PhoneFields) -> Result<Self, Error> {
        std::iter::once(&phone.fleet).chain(&phone.agent).try_for_each(Id::check_fits_topic)?;
        let topic = &phone.topic;
        let is_name = |level: &str| {
            !level.is_empty() && !level.contains(|c: char| "+#".contains(c) || c.is_control())
        };
        let fault = if !topic.split('/').all(|level| level == "+" || is_name(level)) {
            "must be names and `+`, joined by `/`"
        } else if matches!(topic.split('/').next(), Some("rallyd" | "+")) {
            "would overlap the daemon's own topics"
        } else if phone.agent.is_none() && !topic.contains('+') {
            "needs an `agent`, or a `+` where the agent's id stands"
        } else {
            return Ok(Self(phone));
        };
        Err(Error::new(format!("the OwnTracks topic {topic:?} {fault}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: f64 = 1_800_000_000.0;
    const PHONES: &str = r#"phones = [
        {topic = "owntracks/north/phone", fleet = "quake", agent = "team-1"},
        {topic = "owntracks/+/+", fleet = "flood"},
    ]"#;

    fn translate(
        topic: &str,
        message: &serde_json::Value,
        retained: bool,
    ) -> Result<Report, Ignored> {
        let config: Config = toml::from_str(PHONES).unwrap();
        config.translate(topic, message.to_string().as_bytes(), retained, Time::from_unix(NOW))
    }

    fn fix(age: f64, acc: f64) -> serde_json::Value {
        json!({"_type": "location", "lat": 37.5, "lon": 36.9, "tst": NOW - age, "acc": acc, "batt": 9})
    }

    #[test]
    fn the_first_mapping_that_fits_names_the_agent() {
        let who = |topic| {
            translate(topic, &fix(0.0, 5.0), false).map(|r| format!("{}/{}", r.fleet, r.agent))
        };
        assert_eq!(who("owntracks/north/phone").unwrap(), "quake/team-1");
        assert_eq!(who("owntracks/boat-2/tablet").unwrap(), "flood/boat-2");
        assert_eq!(who("owntracks/north/phone/event"), Err(Ignored::Unmapped));
        assert_eq!(who("owntracks/north"), Err(Ignored::Unmapped));
        assert!(matches!(who("owntracks/a.b/phone"), Err(Ignored::Unreadable(_))));
    }

    #[test]
    fn only_a_fresh_and_accurate_fix_counts() {
        let judge = |message, retained| translate("owntracks/a/b", &message, retained).err();
        assert_eq!(judge(fix(300.0, 200.0), true), None);
        assert_eq!(judge(fix(301.0, 5.0), false), Some(Ignored::Stale));
        assert_eq!(judge(fix(0.0, 201.0), false), Some(Ignored::Inaccurate));
        assert_eq!(judge(fix(0.0, -1.0), false), Some(Ignored::Inaccurate));
        let untimed = |lat| json!({"_type": "location", "lat": lat, "lon": 0});
        assert_eq!(judge(untimed(1), false), None);
        assert_eq!(judge(untimed(1), true), Some(Ignored::Stale));
        assert_eq!(judge(untimed(0), false), Some(Ignored::Inaccurate));
        assert!(matches!(judge(untimed(91), false), Some(Ignored::Unreadable(_))));
        assert_eq!(judge(json!({"_type": "waypoint"}), false), Some(Ignored::OtherType));
    }

    #[test]
    fn a_last_will_counts_however_long_ago_the_phone_connected() {
        let will = json!({"_type": "lwt", "tst": NOW - 86_400.0});
        let report = translate("owntracks/a/b", &will, false).unwrap();
        assert_eq!(report.payload, r#"{"type":"agent.offline"}"#);
        assert_eq!(translate("owntracks/a/b", &will, true), Err(Ignored::Stale));
    }

    #[test]
    fn a_mapping_that_cannot_work_is_refused() {
        for topic in ["owntracks/#", "owntracks/a+", "rallyd/+/events", "+/a", "owntracks/a/b", ""]
        {
            let section = format!("phones = [{{topic = '{topic}', fleet = 'f'}}]");
            assert!(toml::from_str::<Config>(&section).is_err(), "{topic}");
        }
    }
}
