//! Where agents wait while they have no work.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Error, Location, limits};

/// Sends agents with no work to the posts from which the fleet best answers the calls to come.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "standby settings with posts")]
#[non_exhaustive]
pub struct Standby {
    /// Where an agent may wait. Several may share one.
    pub posts: Vec<Location>,
    /// Where calls come from. Without it, the fleet's own past tasks tell.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub demand: Vec<Demand>,
    /// Seconds by which the mean response must fall, for each second that is driven to a post.
    #[serde(default = "usual_drive_price")]
    pub drive_price: f64,
}

/// A place that calls come from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a location with a weight")]
#[non_exhaustive]
pub struct Demand {
    /// Where it is.
    pub location: Location,
    /// How many calls it has, beside the other places.
    #[serde(default = "super::one")]
    pub weight: f64,
    /// Only an agent with all of these can answer them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skills: Vec<String>,
}

impl Standby {
    /// These posts, with the demand left to be learnt.
    pub fn new(posts: Vec<Location>) -> Self {
        Self { posts, demand: Vec::new(), drive_price: usual_drive_price() }
    }

    pub(crate) fn locations(&self) -> impl Iterator<Item = &Location> {
        self.posts.iter().chain(self.demand.iter().map(|demand| &demand.location))
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        if self.posts.is_empty() {
            return Err(Error::new("posts is empty; give at least one, or set standby to null"));
        }
        limits::count("posts", self.posts.len(), limits::POSTS)?;
        limits::count("demand", self.demand.len(), limits::DEMAND_PLACES)?;
        limits::quantity("drive_price", self.drive_price)?;
        for demand in &self.demand {
            limits::quantity("demand.weight", demand.weight)?;
            limits::skills(&demand.skills)?;
        }
        if !self.demand.is_empty() && self.demand.iter().all(|demand| demand.weight == 0.0) {
            return Err(Error::new(
                "every weight in demand is 0; leave demand out to have it learnt",
            ));
        }
        Ok(())
    }
}

impl Demand {
    /// Calls that any agent can answer.
    pub fn new(location: Location, weight: f64) -> Self {
        Self { location, weight, skills: Vec::new() }
    }
}

fn usual_drive_price() -> f64 {
    0.008
}
