//! A task or an agent as the contract writes it, put together field by field.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::Cell;
use super::columns::pairs;
use super::fields::Kind;
use super::spelling::Meaning;
use super::values::Habits;
use crate::formats::read::{Reader, quoted};
use crate::model::{Amount, Error, decode};

/// The fields that `--set` or `--agent-set` gives; null if there are none.
pub fn set_by_flag(reader: &Reader) -> Result<Value, Error> {
    let (flag, given) = reader.options.set_for(reader.role);
    let mut fields = Value::Null;
    for (meaning, text) in pairs(given, flag, "VALUE", reader.role)? {
        let cell = Cell { column: 0, text: text.trim().into(), is_json: false };
        let value = Habits::of_flags(reader)?.value(&cell, &meaning);
        value.and_then(|value| put(&mut fields, &meaning, value)).map_err(|error| {
            error.within(format_args!("{flag} {}={}", meaning.name(), quoted(&text)))
        })?;
    }
    Ok(fields)
}

/// Gives the fields of [`set_by_flag`] to tasks or agents that come from no table.
pub fn apply<T: Serialize + DeserializeOwned>(set: &Value, places: &mut [T]) -> Result<(), Error> {
    if set.is_null() {
        return Ok(());
    }
    let changes = complete(set.clone(), &Value::Null)?.to_string();
    places.iter_mut().try_for_each(|place| decode::patched(place, &changes).map(|new| *place = new))
}

pub fn put(mut into: &mut Value, meaning: &Meaning, value: Value) -> Result<(), Error> {
    let field = meaning.field;
    let usual = (field.kind == Kind::Amount).then_some(Amount::WEIGHT);
    let amount = meaning.amount.as_deref().or(usual).filter(|_| value.is_number());
    let path = if field.kind == Kind::Count && value.is_object() { field.name } else { field.path };
    let taken = || Error::new("another column has already given that field");
    for key in path.split('.').chain(amount) {
        if into.is_null() {
            *into = json!({});
        }
        into = into.as_object_mut().ok_or_else(taken)?.entry(key).or_insert(Value::Null);
    }
    if !into.is_null() {
        return Err(taken());
    }
    *into = value;
    Ok(())
}

/// Lays `set` over the fields, and gives the contract's form to those that a column writes flat.
pub fn complete(mut fields: Value, set: &Value) -> Result<Value, Error> {
    for (name, value) in set.as_object().into_iter().flatten() {
        match (&mut fields[name], value) {
            (Value::Object(own), Value::Object(more)) if name != "location" => {
                own.extend(more.clone())
            }
            (own, _) => *own = value.clone(),
        }
    }
    for list in ["breaks", "reload_at"] {
        if let Some(one) = fields.get_mut(list).filter(|value| value.is_object()) {
            *one = json!([one.take()]);
        }
    }
    let mut take = |name| fields.as_object_mut().and_then(|fields| fields.remove(name));
    let (shift, exposures) = (take("shift"), take("exposures"));
    if let Some(shift) = shift {
        if shift.get(1).is_some() {
            return Err(Error::new(
                "a shift is one span of time; give a second one a row of its own",
            ));
        }
        fields["shift_start"] = shift[0]["not_before"].clone();
        fields["shift_end"] = shift[0]["not_after"].clone();
    }
    match exposures {
        Some(both) if !both["count"].is_null() && !both["gap"].is_null() => {
            fields["exposures"] = both
        }
        Some(only) if !only["count"].is_null() && only["count"] != 1 => {
            return Err(Error::new(
                "exposures need the least time between them; add a column exposure_gap, or give --set exposure_gap=20min",
            ));
        }
        _ => {}
    }
    Ok(fields)
}
