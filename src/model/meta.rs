//! Callers' own data.

use std::borrow::Cow;
use std::sync::Arc;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::value::RawValue;

use super::{Error, limits};

/// Any JSON. It is kept as text, so key order and long numbers come back untouched.
#[derive(Debug, Clone, Serialize)]
pub struct Meta(Arc<RawValue>);

impl Meta {
    /// Fails if the text is not JSON, is over 64 KiB or nests more than 32 deep.
    pub fn from_json(json: &str) -> Result<Self, Error> {
        let compact = compact(json)?;
        if compact.len() > limits::META_BYTES {
            return Err(Error::new(format!(
                "meta has {} bytes; the limit is {}",
                compact.len(),
                limits::META_BYTES
            )));
        }
        let not_json = |error| Error::new(format!("meta is not JSON: {error}"));
        serde_json::from_str::<de::IgnoredAny>(json).map_err(not_json)?;
        Ok(Self(RawValue::from_string(compact).map_err(not_json)?.into()))
    }

    /// The JSON text, without white space between its tokens.
    pub fn json(&self) -> &str {
        self.0.get()
    }
}

/// Drops white space between tokens, so that a value fits on one line, and checks its depth.
fn compact(json: &str) -> Result<String, Error> {
    let (mut in_string, mut escaped, mut depth) = (false, false, 0_usize);
    let mut compact = String::new();
    for character in json.chars() {
        match character {
            _ if escaped => escaped = false,
            '\\' => escaped = true,
            '"' => in_string = !in_string,
            _ if in_string => {}
            ' ' | '\t' | '\r' | '\n' => continue,
            '[' | '{' => depth += 1,
            ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > limits::META_DEPTH {
            return Err(Error::new(format!("meta nests more than {} deep", limits::META_DEPTH)));
        }
        compact.push(character);
    }
    Ok(compact)
}

/// A sender that writes the same value with its keys in another order has sent the same value.
impl PartialEq for Meta {
    fn eq(&self, other: &Self) -> bool {
        let value = |meta: &Self| serde_json::from_str::<serde_json::Value>(meta.json()).ok();
        self.json() == other.json() || value(self).is_some_and(|own| Some(own) == value(other))
    }
}

impl<'de> Deserialize<'de> for Meta {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_json(Box::<RawValue>::deserialize(deserializer)?.get())
            .map_err(de::Error::custom)
    }
}

impl JsonSchema for Meta {
    fn schema_name() -> Cow<'static, str> {
        "Meta".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"description": "Any JSON, stored and returned untouched"})
    }
}
