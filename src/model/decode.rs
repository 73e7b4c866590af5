//! Reads JSON into the model's types, with errors that say where and what.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::Error;

/// An error quotes the input, and the input may be huge.
const MESSAGE_CHARS: usize = 600;
/// Shorter than any token.
const QUOTED_BYTES: usize = 15;

/// Reads one JSON document.
pub fn from_json<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, Error> {
    let json = json.strip_prefix('\u{feff}').unwrap_or(json);
    // Tracking the path costs time, so only a document that failed is read that way.
    serde_json::from_str(json).map_err(|error| {
        let mut reader = serde_json::Deserializer::from_str(json);
        let path = serde_path_to_error::deserialize::<_, T>(&mut reader).err();
        let path = path.map(|error| error.path().to_string());
        Error::new(printable(&describe(&error, path.as_deref().unwrap_or("."))))
    })
}

/// `current` with the fields of the JSON object `changes` replaced; `null` clears a field.
pub fn patched<T: Serialize + DeserializeOwned>(current: &T, changes: &str) -> Result<T, Error> {
    let unwritable = |error: serde_json::Error| Error::new(error.to_string());
    let current = serde_json::to_string(current).map_err(unwritable)?;
    let mut fields: BTreeMap<String, &RawValue> = from_json(&current)?;
    let mut cleared = Vec::new();
    for (name, value) in from_json::<BTreeMap<String, &RawValue>>(changes)? {
        if value.get() == "null" {
            fields.remove(&name);
            cleared.push(name);
        } else {
            fields.insert(name, value);
        }
    }
    // A misspelt field is refused even when it is only being cleared.
    for name in cleared {
        let alone = serde_json::json!({ name: null }).to_string();
        match from_json::<T>(&alone) {
            Err(error) if error.to_string().contains("unknown field") => return Err(error),
            _ => {}
        }
    }
    from_json(&serde_json::to_string(&fields).map_err(unwritable)?)
}

/// The known name that `name` is most like.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name: String = name.chars().take(64).flat_map(char::to_lowercase).collect();
    let likeness = |known: &str| {
        strsim::jaro_winkler(&name, known) + strsim::normalized_damerau_levenshtein(&name, known)
    };
    known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

fn describe(error: &serde_json::Error, path: &str) -> String {
    let whole = error.to_string();
    if !error.is_data() {
        return format!("not valid JSON: {whole}");
    }
    let message = whole.rsplit_once(" at line ").map_or(&*whole, |(message, _)| message);
    let message = suggest(message).or_else(|| without_long_text(message)).unwrap_or(message.into());
    let message = message.replace("expected f64", "expected a number");
    let line = match error.line() {
        0 | 1 => String::new(),
        line => format!(" (line {line})"),
    };
    match path {
        "." => format!("{message}{line}"),
        path => format!("{path:.200}: {message}{line}"),
    }
}

/// Rewrites serde's "unknown field `a`, expected one of `b`, `c`" around the nearest name.
fn suggest(message: &str) -> Option<String> {
    let (what, rest) = message.strip_prefix("unknown ")?.split_once(" `")?;
    let (name, expected) = rest.rsplit_once("`, expected ")?;
    let known: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
    let nearest = nearest(name, known.iter().copied())?;
    let name: String = name.chars().take(64).collect();
    Some(match what {
        "field" => format!("unknown field {name:?}; the nearest known name is {nearest:?}"),
        _ => format!("unknown value {name:?}; the nearest of {} is {nearest:?}", known.join(", ")),
    })
}

/// Long text in the wrong place may be a token, or an address with a password.
fn without_long_text(message: &str) -> Option<String> {
    let (text, expected) =
        message.strip_prefix("invalid type: string \"")?.rsplit_once("\", expected ")?;
    (text.len() > QUOTED_BYTES).then(|| format!("invalid type: string, expected {expected}"))
}

fn printable(message: &str) -> String {
    let visible = |c: char| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
    message.chars().take(MESSAGE_CHARS).map(visible).collect()
}
