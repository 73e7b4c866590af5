//! Where distances and times come from: a map file, or OSRM servers.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use tracing::info;

use super::systemd;
use crate::engine::RoadCache;
use crate::map::{Map, Progress};
use crate::model::{Error, limits};
use crate::{fleet, osrm};

/// As the settings have it.
pub enum Source {
    Map(MapFile),
    Osrm(osrm::Servers),
}

pub struct MapFile {
    pub path: PathBuf,
    /// Where what is prepared from it is kept.
    pub prepared_dir: Option<PathBuf>,
    pub max_snap: f64,
}

/// A source that is ready for use.
pub enum Roads {
    Map(Map),
    Osrm(osrm::Service),
}

impl MapFile {
    /// The prepared map is to lie beside this database.
    pub fn beside(db: &Path, path: PathBuf, max_snap: f64) -> Self {
        let folder = db.parent().filter(|folder| !folder.as_os_str().is_empty());
        Self { path, prepared_dir: Some(folder.unwrap_or(".".as_ref()).into()), max_snap }
    }

    /// A fault in the file counts as one in the settings, which no second try mends.
    pub fn open(&self) -> Result<Map, Error> {
        limits::quantity("max_snap", self.max_snap)?;
        let map = Map::open(&self.path, self.prepared_dir.as_deref(), &Progress::on_stderr());
        Ok(map.map_err(|error| Error::new(error.to_string()))?.with_max_snap(self.max_snap))
    }
}

impl Source {
    pub async fn open(self, db: &Path) -> Result<Roads> {
        let file = match self {
            Self::Osrm(servers) => return Ok(Roads::Osrm(osrm::Service::open(servers, db).await)),
            Self::Map(file) => file,
        };
        let (began, path) = (Instant::now(), file.path.clone());
        let map = tokio::select! {
            map = tokio::task::spawn_blocking(move || file.open()) => map??,
            never = systemd::ask_for_time("preparing the map") => match never {},
        };
        info!(map = ?path, ms = began.elapsed().as_millis() as u64, "map loaded");
        Ok(Roads::Map(map))
    }
}

impl Roads {
    pub fn map(&self) -> Option<Map> {
        match self {
            Self::Map(map) => Some(map.clone()),
            Self::Osrm(_) => None,
        }
    }

    pub fn for_fleets(&self) -> Box<dyn RoadCache> {
        match self {
            Self::Map(map) => Box::new(fleet::Roads::Map(Arc::new(map.clone()))),
            Self::Osrm(service) => Box::new(service.clone()),
        }
    }
}
