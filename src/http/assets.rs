//! The pages' files, compiled into the binary.

use axum::Router;
use axum::http::header;
use axum::routing::get;

use super::Shared;

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("page/", $name)))),*]
    };
}

const FILES: &[(&str, &str)] = &files![
    "index.html",
    "agent.html",
    "icon.svg",
    "base.css",
    "room.css",
    "map.css",
    "lists.css",
    "panels.css",
    "hand-over.css",
    "agent.css",
    "agent.js",
    "ahead.js",
    "alarm.js",
    "alerts.js",
    "api.js",
    "attention.js",
    "basemap.js",
    "batch.js",
    "bell.js",
    "closed.js",
    "closures.js",
    "coverage.js",
    "details.js",
    "dom.js",
    "download.js",
    "duty.js",
    "editor.js",
    "explain.js",
    "export.js",
    "feed.js",
    "fleet.js",
    "format.js",
    "forms.js",
    "hand-over.js",
    "itinerary.js",
    "kept.js",
    "labels.js",
    "list.js",
    "live.js",
    "locator.js",
    "map.js",
    "markers.js",
    "next-stop.js",
    "offline.js",
    "outbox.js",
    "paint.js",
    "past.js",
    "paint-shapes.js",
    "places.js",
    "preview.js",
    "report.js",
    "room.js",
    "routes.js",
    "session.js",
    "shapes.js",
    "sketch.js",
    "skills.js",
    "style.js",
    "tabs.js",
    "taps.js",
    "tasks.js",
    "tiles.js",
    "timelines.js",
    "undo.js",
    "upload.js",
    "world.js",
    "vendor/leaflet/LICENSE",
    "vendor/leaflet/leaflet.css",
    "vendor/leaflet/leaflet.js",
    "vendor/world-atlas/LICENSE",
    "vendor/world-atlas/countries-50m.json",
];

const SCRIPT: &str = "text/javascript; charset=utf-8";

/// Its text changes with any of the files, which is what makes a phone fetch them again.
fn service_worker() -> String {
    let mut edition = crc32fast::Hasher::new();
    FILES.iter().for_each(|(_, content)| edition.update(content.as_bytes()));
    format!("{}// Edition {:08x}\n", include_str!("page/worker.js"), edition.finalize())
}

/// These need no token: they hold nothing of any fleet.
pub fn router() -> Router<Shared> {
    let worker = get(([(header::CONTENT_TYPE, SCRIPT)], service_worker()));
    FILES.iter().fold(Router::new().route("/worker.js", worker), |router, &(name, content)| {
        let path = match name {
            "index.html" => "/".into(),
            "agent.html" => "/agent".into(),
            _ => format!("/assets/{name}"),
        };
        let media_type = match name.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("js") => SCRIPT,
            Some("json") => "application/json",
            Some("svg") => "image/svg+xml",
            _ => "text/plain; charset=utf-8",
        };
        router.route(&path, get(([(header::CONTENT_TYPE, media_type)], content)))
    })
}
