//! Speaks to one OSRM server, within its limits.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use reqwest::StatusCode;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use url::Url;

use super::http::{describe, http_client};
use crate::model::{Error, Location};
use crate::travel::Roads;
use crate::travel::roads::{Leg, Site};

/// osrm-routed's default for a table is 100 × 100.
const TABLE_CELLS: usize = 100 * 100;
/// At up to 29 bytes a place, this keeps a URL under the 8 KiB at which proxies stop.
const PLACES_IN_URL: usize = 250;
const ROUTE_STOPS: usize = 50;
const ANSWER_BYTES: usize = 64 << 20;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The client has lowered its limits, so asking again in smaller parts may work.
    #[error("the request is too big")]
    TooBig,
    #[error("there is no route")]
    NoRoute,
    #[error("{0}")]
    Other(String),
}

pub struct Client {
    http: reqwest::Client,
    base: Url,
    /// The profile in a request's path. osrm-routed ignores it; a gateway may choose a server by it.
    profile: String,
    table_cells: AtomicUsize,
    places_in_url: AtomicUsize,
    route_stops: AtomicUsize,
    is_up: AtomicBool,
}

/// The legs from each source to each destination, and how many metres each place is from its road.
pub struct Table {
    pub rows: Vec<Vec<Leg>>,
    pub source_snaps: Vec<f64>,
    pub destination_snaps: Vec<f64>,
}

#[derive(Deserialize)]
struct TableAnswer {
    distances: Vec<Vec<Option<f64>>>,
    durations: Vec<Vec<Option<f64>>>,
    sources: Vec<Waypoint>,
    destinations: Vec<Waypoint>,
}

#[derive(Deserialize)]
struct Waypoint {
    distance: f64,
}

#[derive(Deserialize)]
struct RouteAnswer {
    routes: (Route,),
}

#[derive(Deserialize)]
struct Route {
    legs: Vec<RouteLeg>,
}

#[derive(Deserialize)]
struct RouteLeg {
    steps: Vec<Step>,
}

#[derive(Deserialize)]
struct Step {
    geometry: Line,
}

#[derive(Deserialize)]
struct Line {
    /// Longitude, then latitude.
    coordinates: Vec<(f64, f64)>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Refusal {
    code: String,
    message: String,
}

impl Client {
    pub fn new(url: &str, timeout: Duration) -> Result<Self, Error> {
        // The URL is not quoted: it may hold a password or a key.
        let base = Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let mut base = base.ok_or_else(|| {
            Error::new(
                "an OSRM server's URL starts with http:// or https://, as in http://127.0.0.1:5000",
            )
        })?;
        let profile = base.fragment().unwrap_or("driving").to_owned();
        base.set_fragment(None);
        Ok(Self {
            http: http_client(&base, timeout)?,
            base,
            profile,
            table_cells: TABLE_CELLS.into(),
            places_in_url: PLACES_IN_URL.into(),
            route_stops: ROUTE_STOPS.into(),
            is_up: true.into(),
        })
    }

    /// The server's address, without its secrets.
    pub fn name(&self) -> String {
        self.base.origin().ascii_serialization()
    }

    /// Whether the last request was answered.
    pub fn is_up(&self) -> bool {
        self.is_up.load(Relaxed)
    }

    pub fn table_fits(&self, sources: usize, destinations: usize) -> bool {
        sources * destinations <= self.table_cells.load(Relaxed)
            && sources + destinations <= self.places_in_url.load(Relaxed)
    }

    pub fn most_route_stops(&self) -> usize {
        self.route_stops.load(Relaxed).min(self.places_in_url.load(Relaxed))
    }

    /// The cheapest request that there is, for the sake of `is_up`.
    pub async fn probe(&self) {
        let _ = self.get::<IgnoredAny>("nearest", &[0], "skip_waypoints=true", None).await;
    }

    pub async fn table(&self, sources: &[Site], destinations: &[Site]) -> Result<Table, Failure> {
        let (rows, columns) = (sources.len(), destinations.len());
        let numbers = |from, count| joined((from..from + count).map(|at: usize| at.to_string()));
        let query = format!(
            "annotations=distance,duration&sources={}&destinations={}",
            numbers(0, rows),
            numbers(rows, columns)
        );
        let smaller = (rows * columns > 1).then_some((&self.table_cells, rows * columns / 2));
        let places = [sources, destinations].concat();
        let answer: TableAnswer = self.get("table", &places, &query, smaller).await?;
        let is_whole =
            |table: &[Vec<_>]| table.len() == rows && table.iter().all(|row| row.len() == columns);
        let waypoints = (answer.sources.len(), answer.destinations.len());
        if !is_whole(&answer.distances)
            || !is_whole(&answer.durations)
            || waypoints != (rows, columns)
        {
            return Err(Failure::Other("its table is not of the size that was asked for".into()));
        }
        let leg = |(metres, seconds): (&Option<f64>, &Option<f64>)| {
            metres
                .zip(*seconds)
                .map_or(Leg::UNREACHABLE, |(metres, seconds)| Leg::new(metres, seconds))
        };
        let rows = answer.distances.iter().zip(&answer.durations);
        let snaps = |waypoints: &[Waypoint]| waypoints.iter().map(|it| it.distance).collect();
        Ok(Table {
            rows: rows
                .map(|(metres, seconds)| metres.iter().zip(seconds).map(leg).collect())
                .collect(),
            source_snaps: snaps(&answer.sources),
            destination_snaps: snaps(&answer.destinations),
        })
    }

    /// The corners of each leg between these stops: at least two for each.
    pub async fn shapes(&self, stops: &[Site]) -> Result<Vec<Vec<Site>>, Failure> {
        // Turning round at a stop is allowed, as it is in a table.
        let query = "steps=true&overview=false&geometries=geojson&continue_straight=false";
        let smaller = (stops.len() > 2).then_some((&self.route_stops, stops.len() / 2 + 1));
        let RouteAnswer { routes: (route,) } = self.get("route", stops, query, smaller).await?;
        let shapes: Option<Vec<_>> = route.legs.iter().map(RouteLeg::corners).collect();
        shapes
            .filter(|shapes| shapes.len() + 1 == stops.len())
            .ok_or_else(|| Failure::Other("its route lacks the geometry of a leg".into()))
    }

    /// `smaller` is the limit to lower, and to what, if the server finds the request too big.
    async fn get<T: DeserializeOwned>(
        &self,
        service: &str,
        places: &[Site],
        query: &str,
        smaller: Option<(&AtomicUsize, usize)>,
    ) -> Result<T, Failure> {
        let answer = self.fetch(self.url(service, places, query)).await;
        let answer = answer.and_then(|(status, body)| {
            if status.is_success() {
                let unreadable = |_| Failure::Other("its answer is not OSRM's".into());
                return serde_json::from_slice(&body).map_err(unreadable);
            }
            let Refusal { code, message } = serde_json::from_slice(&body).unwrap_or_default();
            let (limit, lower) = match (code.as_str(), smaller) {
                ("NoRoute", _) => return Err(Failure::NoRoute),
                ("TooBig", Some(smaller)) => smaller,
                (_, Some(_)) if status == StatusCode::URI_TOO_LONG => {
                    (&self.places_in_url, places.len() / 2 + 1)
                }
                _ => {
                    let cause: String = format!("{code} {message}").chars().take(200).collect();
                    return Err(Failure::Other(format!("it answers {status} {:?}", cause.trim())));
                }
            };
            limit.fetch_min(lower, Relaxed);
            Err(Failure::TooBig)
        });
        self.is_up.store(!matches!(answer, Err(Failure::Other(_))), Relaxed);
        answer
    }

    fn url(&self, service: &str, places: &[Site], query: &str) -> Url {
        let places = joined(places.iter().map(|&site| {
            let (lat, lon) = Roads::degrees(site);
            format!("{lon:.6},{lat:.6}")
        }));
        let (mut url, root) = (self.base.clone(), self.base.path().trim_end_matches('/'));
        url.set_path(&format!("{root}/{service}/v1/{}/{places}", self.profile));
        let own = self.base.query().map(|own| format!("&{own}")).unwrap_or_default();
        url.set_query(Some(&format!("{query}&generate_hints=false{own}")));
        url
    }

    async fn fetch(&self, url: Url) -> Result<(StatusCode, Vec<u8>), Failure> {
        let failed = |error| Failure::Other(describe(error));
        let mut response = match self.http.get(url.clone()).send().await {
            // The server may close a kept connection just as it is used again.
            Err(error) if !error.is_timeout() && !error.is_connect() => {
                self.http.get(url).send().await
            }
            sent => sent,
        }
        .map_err(failed)?;
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(failed)? {
            body.extend_from_slice(&chunk);
            if body.len() > ANSWER_BYTES {
                return Err(Failure::Other(format!("its answer is over {ANSWER_BYTES} bytes")));
            }
        }
        Ok((response.status(), body))
    }
}

impl RouteLeg {
    fn corners(&self) -> Option<Vec<Site>> {
        let points = self.steps.iter().flat_map(|step| &step.geometry.coordinates);
        let sites = points.map(|&(lon, lat)| Some(Roads::site(&Location::globe(lat, lon).ok()?)));
        let mut corners: Vec<_> = sites.collect::<Option<_>>()?;
        corners.dedup();
        if corners.len() < 2 {
            corners.push(*corners.first()?);
        }
        Some(corners)
    }
}

fn joined(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(";")
}
