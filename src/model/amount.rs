//! Loads and capacities.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::value::MapAccessDeserializer;
use serde::{Deserialize, Deserializer, Serialize, de};

use super::{Error, limits};

/// Named quantities, such as weight and seats. A name that is not listed counts as 0.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Amount(BTreeMap<String, f64>);

impl Amount {
    /// The name that a bare number stands for, and that load costs are paid on.
    pub(crate) const WEIGHT: &str = "weight";

    /// This much weight and nothing else.
    pub fn weight(quantity: f64) -> Self {
        Self::default().with(Self::WEIGHT, quantity)
    }

    /// The same amount, with this name set to this quantity.
    pub fn with(mut self, name: &str, quantity: f64) -> Self {
        self.0.insert(name.to_owned(), quantity);
        self
    }

    /// The quantity under this name.
    pub fn get(&self, name: &str) -> f64 {
        self.0.get(name).copied().unwrap_or(0.0)
    }

    /// Each name with its quantity, in the order of the names.
    pub fn iter(&self) -> impl Iterator<Item = (&str, f64)> {
        self.0.iter().map(|(name, &quantity)| (name.as_str(), quantity))
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.values().all(|&quantity| quantity == 0.0)
    }

    pub(crate) fn add(&mut self, other: &Self) {
        for (name, quantity) in other.iter() {
            *self.0.entry(name.to_owned()).or_default() += quantity;
        }
    }

    /// Takes `other` away, stopping at 0.
    pub(crate) fn subtract(&mut self, other: &Self) {
        for (name, quantity) in &mut self.0 {
            *quantity = (*quantity - other.get(name)).max(0.0);
        }
    }

    pub(super) fn validate(&self, field: &str) -> Result<(), Error> {
        limits::count(field, self.0.len(), limits::AMOUNT_NAMES)?;
        self.iter().try_for_each(|(name, quantity)| {
            limits::name(field, name)?;
            limits::quantity(field, quantity)
        })
    }
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Amount;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(r#"an amount: a number, or named numbers such as {"seats": 4}"#)
            }

            fn visit_f64<E: de::Error>(self, weight: f64) -> Result<Amount, E> {
                Ok(Amount::weight(weight))
            }

            fn visit_u64<E: de::Error>(self, weight: u64) -> Result<Amount, E> {
                self.visit_f64(weight as f64)
            }

            fn visit_i64<E: de::Error>(self, weight: i64) -> Result<Amount, E> {
                self.visit_f64(weight as f64)
            }

            fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Amount, A::Error> {
                BTreeMap::deserialize(MapAccessDeserializer::new(map)).map(Amount)
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

impl JsonSchema for Amount {
    fn schema_name() -> Cow<'static, str> {
        "Amount".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let quantity = json_schema!({"type": "number", "minimum": 0, "maximum": limits::QUANTITY});
        json_schema!({"oneOf": [
            quantity,
            {"type": "object", "additionalProperties": quantity, "maxProperties": limits::AMOUNT_NAMES},
        ]})
    }
}
