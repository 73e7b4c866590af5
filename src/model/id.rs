//! Names of fleets, agents, tasks and events.

use std::borrow::{Borrow, Cow};
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, de};

use super::{Error, limits};

/// Text of 1 to 128 characters. Cheap to clone.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Id(Arc<str>);

impl Id {
    /// Fails if the text is empty or too long.
    pub fn new(text: &str) -> Result<Self, Error> {
        match text.chars().count() {
            1..=limits::ID_CHARS => Ok(Self(text.into())),
            length => Err(Error::new(format!(
                "an id has 1 to {} characters, and this one has {length}",
                limits::ID_CHARS
            ))),
        }
    }

    /// For an id that rallyd makes up, and knows to be short enough.
    pub(crate) fn of_program(text: String) -> Self {
        Self(text.into())
    }

    /// The id as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Fleet, agent and instance ids become one level of an MQTT topic, on any broker.
    pub(crate) fn check_fits_topic(&self) -> Result<(), Error> {
        // Brokers close a connection that publishes a Unicode non-character.
        let non_character =
            |c: char| matches!(c, '\u{fdd0}'..='\u{fdef}') || c as u32 & 0xfffe == 0xfffe;
        let barred = |&c: &char| {
            "/+#.*>".contains(c) || c.is_whitespace() || c.is_control() || non_character(c)
        };
        if let Some(character) = self.0.chars().find(barred) {
            return Err(Error::new(format!(
                "the id {self:?} appears in topics, so it cannot hold {character:?}"
            )));
        }
        if self.0.starts_with(['$', '_']) {
            return Err(Error::new(format!(
                "the id {self:?} appears in topics, so it cannot start with '$' or '_'"
            )));
        }
        Ok(())
    }
}

impl FromStr for Id {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::new(text)
    }
}

impl Borrow<str> for Id {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl PartialEq<&str> for Id {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Quoted and escaped, which is the form for messages and logs.
impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'de> Deserialize<'de> for Id {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl de::Visitor<'_> for Visitor {
            type Value = Id;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an id: text, or an integer of up to 64 bits")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Id, E> {
                Id::new(text).map_err(E::custom)
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<Id, E> {
                self.visit_str(&number.to_string())
            }

            fn visit_i64<E: de::Error>(self, number: i64) -> Result<Id, E> {
                self.visit_str(&number.to_string())
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

impl JsonSchema for Id {
    fn schema_name() -> Cow<'static, str> {
        "Id".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": ["string", "integer"], "minLength": 1, "maxLength": limits::ID_CHARS})
    }
}
