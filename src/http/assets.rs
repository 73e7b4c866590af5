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
    "agent.css",
    "agent.js",
    "ahead.js",
    "alarm.js",
    "alerts.js",
    "api.js",
    "basemap.js",
    "batch.js",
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
    "labels.js",
    "list.js",
    "live.js",
    "map.js",
    "markers.js",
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

/// These need no token: they hold nothing of any fleet.
pub fn router() -> Router<Shared> {
    FILES.iter().fold(Router::new(), |router, &(name, content)| {
        let path = match name {
            "index.html" => "/".into(),
            "agent.html" => "/agent".into(),
            _ => format!("/assets/{name}"),
        };
        let media_type = match name.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("js") => "text/javascript; charset=utf-8",
            Some("json") => "application/json",
            Some("svg") => "image/svg+xml",
            _ => "text/plain; charset=utf-8",
        };
        router.route(&path, get(([(header::CONTENT_TYPE, media_type)], content)))
    })
}
