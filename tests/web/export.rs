//! The live plan in each form that `solve` writes.

use serde_json::json;

use crate::common::Daemon;
use crate::http::Http;
use crate::{agent, task};

#[test]
fn the_live_plan_is_written_in_every_format() {
    let daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    for (id, lat) in [("north", 38.0), ("south", 37.0)] {
        let drone = json!({"id": id, "location": {"lat": lat, "lon": 36.9}, "speed": 7});
        let task = json!({"id": format!("{id}-roof"), "name": "=<b>", "location": {"lat": lat, "lon": 36.91}});
        let add = |kind: &str, it| json!({"type": format!("{kind}.add"), kind: it});
        http.accept("f", [add("agent", drone), add("task", task)]);
    }
    let get = |query: &str| http.get(&format!("/v1/fleets/f/plan?{query}"));
    for (query, media_type, holds) in [
        ("format=gpx", "application/gpx+xml", "=&lt;b&gt;"),
        ("format=svg", "image/svg+xml", "<svg"),
        ("format=csv&timezone=Europe/Istanbul", "text/csv", "+03:00,38"),
        ("format=csv", "text/csv", "'=<b>"),
    ] {
        let response = get(query);
        assert!(response.head.contains(media_type), "{}", response.head);
        let text = response.text();
        assert!(text.contains(holds) && text.contains("south"), "{text}");
    }
    assert!(!get("format=csv&agent=north").text().contains("south"));
    let mission = get("format=plan&agent=south&altitude=80&flight=1").json()["mission"].take();
    assert_eq!(mission["plannedHomePosition"], json!([37.0, 36.9, 0]));
    assert_eq!(
        (&mission["cruiseSpeed"], &mission["items"][0]["params"][6]),
        (&json!(7.0), &json!(80.0))
    );

    http.accept("flat", [agent("a", 0.0), task("t", 1.0)]);
    for (response, status, cause) in [
        (get("format=plan"), 400, "one agent"),
        (get("format=plan&agent=south&flight=2"), 404, "has 1"),
        (get("format=plan&agent=south&altitude=NaN"), 400, "altitude"),
        (get("agent=west"), 404, "no such agent"),
        (get("format=csv&timezone=Atlantis"), 400, "Atlantis"),
        (http.get("/v1/fleets/flat/plan?format=gpx"), 400, "lat and lon"),
    ] {
        let (answered, error) = (response.status, response.json()["error"].to_string());
        assert!(answered == status && error.contains(cause), "{answered} {error}, for {cause}");
    }
}
