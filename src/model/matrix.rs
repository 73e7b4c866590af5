//! Travel that the user has measured.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Error, limits};

/// Travel between locations by their `index`. It may be asymmetric; `null` is unreachable.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a matrix")]
#[non_exhaustive]
pub struct Matrix {
    /// One row for each origin.
    pub distances: Vec<Vec<Option<f64>>>,
    /// Seconds. Without them, time is distance over the agent's speed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub durations: Option<Vec<Vec<Option<f64>>>>,
    /// What each leg costs, on top of the agent's own costs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub costs: Option<Vec<Vec<Option<f64>>>>,
}

impl Matrix {
    /// `name` is where it stands in the problem.
    pub(super) fn validate(&self, name: &str) -> Result<(), Error> {
        let size = self.distances.len();
        let tables = [
            ("distances", Some(&self.distances)),
            ("durations", self.durations.as_ref()),
            ("costs", self.costs.as_ref()),
        ];
        for (field, table) in tables {
            let Some(table) = table else { continue };
            let field = format!("{name}.{field}");
            if table.len() != size {
                return Err(Error::new(format!(
                    "{field} has {} rows, and {name}.distances has {size}",
                    table.len()
                )));
            }
            for (at, row) in table.iter().enumerate() {
                if row.len() != size {
                    return Err(Error::new(format!(
                        "{field}[{at}] has {} entries; a row has {size}",
                        row.len()
                    )));
                }
                let entries =
                    row.iter().flatten().try_for_each(|&entry| limits::quantity("an entry", entry));
                entries.map_err(|error| error.within(format_args!("{field}[{at}]")))?;
            }
        }
        Ok(())
    }
}
