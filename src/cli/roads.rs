//! The flags that give a command its roads, and a problem file planned or checked on them.

mod on_map;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use super::solve::console;
use crate::check::{Audit, Claim, Verdict};
use crate::daemon::roads::MapFile;
use crate::fleet::{self, Fleet, Saved};
use crate::map::Map;
use crate::model::{Closure, Error, Plan, Problem, Time};
use crate::osrm;
use crate::planner::Progress;
use crate::solve::{Options, solve_reporting};
use crate::travel::Travel;
use on_map::OnMap;

#[derive(clap::Args)]
#[command(next_help_heading = "Roads")]
pub struct MapFlags {
    /// Travel on the roads of this OpenStreetMap extract
    #[arg(long, env = "RALLYD_MAP", value_name = "FILE.osm.pbf")]
    map: Option<PathBuf>,
    /// A place farther than this from any road of the map cannot be reached
    #[arg(long, value_name = "METRES", default_value_t = osrm::MAX_SNAP, requires = "map")]
    max_snap: f64,
}

/// For the commands that take a problem file.
#[derive(clap::Args)]
pub struct RoadFlags {
    #[command(flatten)]
    map: MapFlags,
    #[command(flatten)]
    osrm: osrm::Flags,
}

/// What a problem's agents travel by.
pub enum Roads {
    /// Its matrix, or straight lines.
    None,
    Map(Box<OnMap>),
    Osrm(osrm::Servers),
}

impl MapFlags {
    /// With no database to lie beside, the prepared map is kept in the user's cache.
    pub fn file(&self, db: Option<&Path>) -> Option<MapFile> {
        let (path, max_snap) = (self.map.clone()?, self.max_snap);
        Some(match db {
            Some(db) => MapFile::beside(db, path, max_snap),
            None => MapFile { path, prepared_dir: Map::cache_folder(), max_snap },
        })
    }

    pub fn open(&self, db: Option<&Path>) -> Result<Option<Map>, Error> {
        self.file(db).map(|file| file.open()).transpose()
    }

    /// A fleet of this database as it stands now, on the map if there is one.
    pub fn restore(&self, mut saved: Saved, db: &Path) -> Result<Fleet, Error> {
        saved.roads = self.open(Some(db))?.map(for_fleet);
        let has_map = saved.roads.is_some();
        let (fleet, _) = Fleet::restore(saved, Time::now());
        if has_map && fleet.is_on_plane() {
            return Err(Error::new("--map needs lat and lon, and the fleet has x and y"));
        }
        if fleet.counts().ignored_closures > 0 {
            console::say("warning: the fleet's closures are ignored; give the daemon's --map");
        }
        Ok(fleet)
    }
}

pub fn for_fleet(map: Map) -> fleet::Roads {
    fleet::Roads::Map(Arc::new(map))
}

impl RoadFlags {
    pub fn open(&self, problem: &Problem) -> Result<Roads, Error> {
        let has_closures = problem.closures().next().is_some();
        match (self.map.file(None), self.osrm.servers()?) {
            (Some(_), Some(_)) => Err(Error::new("give either --map or --osrm, not both")),
            (Some(file), None) => {
                problem.check_suits_roads("--map")?;
                Ok(Roads::Map(Box::new(OnMap::new(file.open()?, problem))))
            }
            (None, servers) if has_closures => Err(Closure::refusal(servers.is_some())),
            (None, servers) => Ok(servers.map_or(Roads::None, Roads::Osrm)),
        }
    }
}

impl Roads {
    /// Also gives warnings.
    pub fn solve(
        &self,
        problem: &Problem,
        options: &Options,
        report: &(dyn Fn(Progress) + Sync),
    ) -> Result<(Plan, Vec<String>)> {
        match self {
            Self::None => Ok((solve_reporting(problem, options, report)?, Vec::new())),
            Self::Map(on_map) => Ok((on_map.solve(options, report)?, on_map.warnings.clone())),
            Self::Osrm(servers) => osrm::solve(problem, options, servers, report),
        }
    }

    pub fn check(&self, problem: &Problem, claim: &Claim) -> Result<Verdict> {
        let (problem, travel) = match self {
            Self::None if claim.follows_roads() => {
                let fault = "the plan follows roads, so checking it needs --osrm or --map";
                return Err(Error::new(fault).into());
            }
            Self::None => (problem, Travel::of(problem)),
            Self::Map(on_map) => (&on_map.problem, on_map.travel.clone()),
            Self::Osrm(servers) => (problem, osrm::measure_plan(problem, claim, servers)?),
        };
        Ok(Audit::new(problem, &travel, claim).verdict())
    }
}
