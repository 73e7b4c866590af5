//! The routes that read the daemon's map: its places, and the tiles of the base map.

use axum::extract::rejection::PathRejection;
use axum::extract::{Path, Query};
use axum::http::header;
use axum::response::IntoResponse;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::WithApp;
use super::api::Asked;
use super::refusal::{Answer, Refusal, off_thread};
use crate::map::{self, Map, TileAddress};
use crate::model::Location;
use crate::tokens::Grant;

/// Searches and tiles take turns on so many threads, and leave the rest to the fleets.
pub const THREADS: usize = 2;
const JSON: (header::HeaderName, &str) = (header::CONTENT_TYPE, "application/json");

/// The map that the daemon was started with.
#[derive(Serialize, JsonSchema)]
pub struct MapSummary {
    /// Its south-west and north-east corners.
    extent: [Location; 2],
    /// It changes with the map.
    edition: String,
}

impl MapSummary {
    pub fn of(map: &Map) -> Option<Self> {
        Some(Self { extent: map.scenery().extent()?, edition: map.fingerprint().into() })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlacesQuery {
    q: String,
}

pub async fn places(
    app: WithApp,
    grant: Grant,
    query: Asked<PlacesQuery>,
) -> Answer<impl IntoResponse> {
    let query = map::Query::new(&query?.q).map_err(Refusal::bad_request)?;
    let found = read(&app, &grant, move |map| serde_json::to_vec(&map.gazetteer().search(&query)));
    Ok(([JSON], found.await?))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TileQuery {
    edition: Option<String>,
}

pub async fn tile(
    app: WithApp,
    grant: Grant,
    address: Result<Path<(u8, u32, u32)>, PathRejection>,
    query: Asked<TileQuery>,
) -> Answer<impl IntoResponse> {
    let (Path((z, x, y)), Query(TileQuery { edition })) = (address?, query?);
    let address = TileAddress::new(z, x, y).map_err(Refusal::bad_request)?;
    let tile = read(&app, &grant, move |map| serde_json::to_vec(&map.scenery().tile(address)));
    let is_lasting = edition.as_deref() == app.map.as_ref().map(Map::fingerprint);
    let caching = if is_lasting { "private, max-age=31536000, immutable" } else { "no-store" };
    Ok(([JSON, (header::CACHE_CONTROL, caching)], tile.await?))
}

async fn read(
    app: &WithApp,
    grant: &Grant,
    work: impl FnOnce(&Map) -> serde_json::Result<Vec<u8>> + Send + 'static,
) -> Answer<Vec<u8>> {
    // The map is no fleet's own, but an agent's token reads only its route.
    grant.check_reaches(grant.fleet.as_ref(), None)?;
    let map = app.map.clone().ok_or_else(|| {
        Refusal::not_found("the daemon has no map; start it with --map FILE.osm.pbf")
    })?;
    let turn = app.map_readers.clone().acquire_owned().await.map_err(Refusal::internal)?;
    let answer = off_thread(move || {
        let _turn = turn;
        work(&map)
    });
    answer.await?.map_err(Refusal::internal)
}
