//! All that is worked out from a map file once.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::error::Fault;
use super::gazetteer::Gazetteer;
use super::pbf::Extract;
use super::progress::{Progress, Step};
use super::roads::Graph;
use super::scenery::Scenery;

/// Raise it with any change to what is prepared, or to how. Older files are then prepared again.
pub const FORMAT: u32 = 5;

#[derive(Serialize, Deserialize)]
pub struct Prepared {
    pub fingerprint: String,
    pub scenery: Scenery,
    pub gazetteer: Gazetteer,
    pub graph: Arc<Graph>,
}

impl Prepared {
    pub fn build(
        extract: Extract,
        fingerprint: String,
        progress: &Progress,
    ) -> Result<Self, Fault> {
        progress.begin(Step::Places);
        let (scenery, gazetteer) = (Scenery::new(&extract), Gazetteer::new(&extract));

        progress.begin(Step::Roads);
        let graph = Arc::new(Graph::new(&extract, progress)?);
        Ok(Self { fingerprint, scenery, gazetteer, graph })
    }
}
