//! One OpenStreetMap extract, prepared: roads to plan on, scenery to draw, and names to search.

mod drawing;
mod error;
mod gazetteer;
mod kept;
mod lists;
mod pbf;
mod position;
mod prepared;
mod progress;
mod roads;
mod scenery;

use std::fmt;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use drawing::Kind;
pub use error::Error;
use error::Fault;
use gazetteer::Gazetteer;
pub use gazetteer::{Found, Query};
use kept::Kept;
use pbf::Extract;
use position::Position;
use prepared::Prepared;
pub use progress::Progress;
use progress::Step;
use roads::Routers;
use scenery::Scenery;
pub use scenery::{Tile, TileAddress};

use crate::model::{Closure, Location};
use crate::travel::Travel;
use crate::travel::roads::Atlas;

const MOST_BYTES: u64 = 1_000_000_000;
/// Metres, unless a setting says otherwise.
const MAX_SNAP: f64 = 500.0;

/// Clones share what was prepared.
#[derive(Clone)]
pub struct Map {
    prepared: Arc<Prepared>,
    routers: Routers,
}

impl Map {
    /// Prepares the file, unless `prepared_dir` holds the result of an earlier run.
    pub fn open(
        file: &Path,
        prepared_dir: Option<&Path>,
        progress: &Progress,
    ) -> Result<Self, Error> {
        let prepared = prepare(file, prepared_dir, progress);
        progress.finish();
        let prepared = prepared.map_err(|fault| Error { file: file.into(), fault })?;
        let routers = Routers::new(prepared.graph.clone(), MAX_SNAP);
        Ok(Self { prepared: Arc::new(prepared), routers })
    }

    /// A place farther than this from a road cannot be reached.
    pub fn with_max_snap(self, metres: f64) -> Self {
        Self { routers: self.routers.with_max_snap(metres), ..self }
    }

    /// It changes whenever what was prepared may have.
    pub fn fingerprint(&self) -> &str {
        &self.prepared.fingerprint
    }

    /// The south-west and north-east corners of the main network for cars.
    pub fn bounds(&self) -> Option<[Location; 2]> {
        Some(self.routers.bounds()?.map(Position::location))
    }

    /// Where a car stops for a place, if that is on the main network and within `max_snap`.
    pub fn snap(&self, place: &Location) -> Option<Location> {
        Some(self.routers.snap(Position::of(place)?)?.location())
    }

    pub fn scenery(&self) -> &Scenery {
        &self.prepared.scenery
    }

    pub fn gazetteer(&self) -> &Gazetteer {
        &self.prepared.gazetteer
    }

    /// Where commands that have no database keep prepared maps.
    pub fn cache_folder() -> Option<PathBuf> {
        let folder = |name| std::env::var_os(name).map(PathBuf::from).filter(|it| it.is_absolute());
        Some(
            folder("XDG_CACHE_HOME")
                .or_else(|| Some(folder("HOME")?.join(".cache")))?
                .join("rallyd"),
        )
    }
}

impl Atlas for Map {
    fn roads(&self, closures: &[Closure]) -> Travel {
        Travel::Roads(Arc::new(self.routers.roads(closures)))
    }

    fn touches_road(&self, closure: &Closure) -> bool {
        self.routers.touches_road(closure)
    }

    fn street(&self, place: &Location) -> Option<String> {
        self.gazetteer().street_at(place).map(String::from)
    }
}

impl fmt::Debug for Map {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Map").finish_non_exhaustive()
    }
}

fn prepare(path: &Path, folder: Option<&Path>, progress: &Progress) -> Result<Prepared, Fault> {
    let file = match path.metadata()? {
        about if !about.is_file() => return Err(Fault::NotAFile),
        about if about.len() > MOST_BYTES => return Err(Fault::TooBig(about.len())),
        _ => File::open(path)?,
    };
    let fingerprint = kept::fingerprint(&file)?;
    let kept = folder.map(|folder| Kept::new(folder, path, &fingerprint));
    if let Some(prepared) = kept.as_ref().and_then(Kept::load) {
        return Ok(prepared);
    }
    progress.begin(Step::Reading);
    let prepared = Prepared::build(Extract::read(&file, progress)?, fingerprint, progress)?;
    if let Some(kept) = kept {
        progress.begin(Step::Saving);
        if let Err(error) = kept.save(&prepared) {
            let path = kept.path().display();
            tracing::warn!(
                "the map will be prepared at every start, as {path} cannot be written: {error}"
            );
        }
    }
    Ok(prepared)
}

#[cfg(test)]
pub mod tests;
