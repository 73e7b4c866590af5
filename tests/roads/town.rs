//! A made-up town. Its blocks are 222 m long, and places are given in blocks east and north.
//!
//! ```text
//! 10           +-+            an island
//!  9           +-+
//!
//!  5     +-+-+-+=+-+-+-+      the north bridge
//!  4     +-+-+-+~+-+-+-+
//!  3     +-+-+-+.+-+-+-+      a footbridge
//!  2     +>+>+>+~+-+-+-+      a one-way street
//!  1     +-+-+-+~+-+-+-+
//!  0     +-+-+-+=+-+-+-+      the south bridge
//!        0 1 2 3 4 5 6 7
//! ```

use serde_json::{Value, json};

pub const BLOCK: f64 = 222.0;
pub const SOUTH_BRIDGE: [Corner; 2] = [(3, 0), (4, 0)];

type Corner = (u32, u32);

pub fn at(east: f64, north: f64) -> Value {
    json!({"lat": 1.0 + north * 0.002, "lon": 30.0 + east * 0.002})
}

/// A task or an agent.
pub fn placed(id: &str, east: f64, north: f64, mut fields: Value) -> Value {
    fields["id"] = json!(id);
    fields["location"] = at(east, north);
    fields
}

pub fn plain(id: &str, east: f64, north: f64) -> Value {
    placed(id, east, north, json!({}))
}

/// Tasks "t0", "t1" and so on, along the avenues of both banks.
pub fn errands(count: usize) -> Vec<Value> {
    let mut rng = fastrand::Rng::with_seed(3);
    (0..count).map(|it| plain(&format!("t{it}"), rng.u32(0..8).into(), rng.f64() * 5.0)).collect()
}

/// The length of a route or a plan, to the nearest block.
pub fn blocks(route: &Value) -> f64 {
    (route["distance"].as_f64().unwrap() / BLOCK).round()
}

pub fn node((east, north): Corner) -> u32 {
    1 + east * 100 + north
}

/// The map as OpenStreetMap XML.
pub fn osm() -> String {
    const STREET: &str = r#"<tag k="highway" v="residential"/>"#;
    let row = |from, to, north| (from..=to).map(|east| (east, north)).collect::<Vec<_>>();
    let mut ways = vec![
        (SOUTH_BRIDGE.to_vec(), STREET),
        (row(3, 4, 5), STREET),
        (row(3, 4, 3), r#"<tag k="highway" v="footway"/>"#),
        (row(0, 3, 2), r#"<tag k="highway" v="residential"/><tag k="oneway" v="yes"/>"#),
        (vec![(3, 9), (4, 9), (4, 10)], STREET),
        (vec![(4, 10), (3, 10), (3, 9)], STREET),
    ];
    ways.extend([0, 1, 3, 4, 5].map(|north| (row(0, 3, north), STREET)));
    ways.extend((0..=5).map(|north| (row(4, 7, north), STREET)));
    ways.extend((0..=7).map(|east| ((0..=5).map(|north| (east, north)).collect(), STREET)));

    let mut xml = String::from(r#"<?xml version="1.0"?><osm version="0.6">"#);
    for corner in (0..=7).flat_map(|east| (0..=10).map(move |north| (east, north))) {
        let place = at(corner.0.into(), corner.1.into());
        let (lat, lon) = (place["lat"].as_f64().unwrap(), place["lon"].as_f64().unwrap());
        xml += &format!(r#"<node id="{}" lat="{lat:.6}" lon="{lon:.6}"/>"#, node(corner));
    }
    for (id, (corners, tags)) in (1..).zip(ways) {
        let nodes = corners.iter().map(|&corner| format!(r#"<nd ref="{}"/>"#, node(corner)));
        xml += &format!(r#"<way id="{id}">{}{tags}</way>"#, nodes.collect::<String>());
    }
    xml + "</osm>"
}
