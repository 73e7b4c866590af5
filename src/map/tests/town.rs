//! Riverton, a made-up town. Places are given in blocks east and north.
//!
//! ```text
//! 10           +-+     +-+    Lone Island, and Ferry Island
//!  9           +-+     +-+
//!                      :      a ferry, which takes 10 minutes
//!  5     +-+-+-+=+-+-+-+      North Bridge
//!  4     +-+-+-+~+-+x+-+      a bollard
//!  3     +-+-+-+.+-+-+-+      a footbridge
//!  2     +>+>+>+~+-+-+-+--O   a one-way street, and a roundabout at (9, 2)
//!  1     +-L-+-+~+-+-+-+      no left turn when driving north
//!  0 ----+-+-+-+=+-+-+-+      Long Lane, a dead end out to (-10, 0); South Bridge
//!        0 1 2 3 4 5 6 7
//! ```

#![allow(dead_code, reason = "each test program uses a part")]

use serde_json::{Value, json};

use super::sketch::{Member, Sketch, Spot, degrees};

/// From south to north.
pub const WEST_STREETS: [&str; 6] = [
    "Mill Street",
    "Baker Street",
    "Narrow Street",
    "Church Street",
    "Rue de l'Église",
    "Hill Street",
];
pub const EAST_STREETS: [&str; 6] =
    ["Dock Road", "Market Road", "Station Road", "School Road", "Park Road", "Töölöntie"];
/// From west to east.
pub const AVENUES: [&str; 8] = ["Ash", "Birch", "Cedar", "Damson", "Elm", "Fir", "Gum", "Hazel"];

/// A location.
pub fn at(east: f64, north: f64) -> Value {
    let (lat, lon) = degrees((east, north));
    json!({"lat": lat, "lon": lon})
}

pub fn sketch() -> Sketch {
    let mut town = Sketch::default();
    let street = |name: &str| format!("highway=residential|name={name}");
    let row = |from: u8, to: u8, north: f64| -> Vec<Spot> {
        (from..=to).map(|east| (east.into(), north)).collect()
    };
    let square = |(x, y): Spot, side: f64| {
        [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]
    };

    for (north, (west, east)) in
        (0..).map(f64::from).zip(WEST_STREETS.into_iter().zip(EAST_STREETS))
    {
        let one_way = if north == 2.0 { "|oneway=yes" } else { "" };
        let into_baker_street = north == 1.0;
        let first = town.way(&row(0, 1, north), &(street(west) + one_way));
        town.way(&row(1, 3, north), &(street(west) + one_way));
        town.way(&[4.0, 5.0, 5.5, 6.0, 7.0].map(|east| (east, north)), &street(east));
        if into_baker_street {
            let from = town.way(&[(1.0, 0.0), (1.0, 1.0)], &street("Birch Avenue"));
            let via = Member::Node(town.node((1.0, 1.0), ""));
            let members = [("from", Member::Way(from)), ("via", via), ("to", Member::Way(first))];
            town.relation(&members, "type=restriction|restriction=no_left_turn");
        }
    }
    for (east, name) in (0..).zip(AVENUES) {
        let spots = (u8::from(name == "Birch")..=5).map(|north| (east.into(), north.into()));
        town.way(&spots.collect::<Vec<_>>(), &street(&format!("{name} Avenue")));
    }
    town.way(&row(3, 4, 0.0), &(street("South Bridge") + "|bridge=yes"));
    town.way(&row(3, 4, 5.0), &(street("North Bridge") + "|bridge=yes"));
    town.way(&row(3, 4, 3.0), "highway=footway|bridge=yes");
    town.node((5.5, 4.0), "barrier=bollard");
    town.way(&[(0.0, 0.0), (-5.0, 0.0), (-10.0, 0.0)], "highway=tertiary|name=Long Lane");
    town.way(&[(7.0, 2.0), (8.8, 2.0)], &street("Station Road"));
    let ring = [(8.8, 2.0), (9.0, 1.8), (9.2, 2.0), (9.0, 2.2), (8.8, 2.0)];
    town.way(&ring, &(street("Station Circus") + "|junction=roundabout"));
    town.way(&square((3.0, 9.0), 1.0), &street("Lone Island Road"));
    town.way(&square((7.0, 9.0), 1.0), &street("Ferry Island Road"));
    town.way(&[(7.0, 5.0), (7.0, 9.0)], "route=ferry|motor_vehicle=yes|duration=00:10");

    town.way(&[(3.5, -2.0), (3.5, 7.0)], "waterway=river|name=River Rally");
    town.way(&square((1.2, 3.2), 0.6), "natural=water|name=Mill Pond");
    town.node((2.5, 2.5), "place=town|name=Riverton");
    town.node((5.1, 1.1), "amenity=hospital|name=Hôpital Sainte-Anne");
    town.node((0.5, 1.05), "addr:street=Baker Street|addr:housenumber=12");
    let school = "building=yes|amenity=school|name=Riverton School";
    town.way(
        &square((6.4, 3.05), 0.1),
        &format!("{school}|addr:street=School Road|addr:housenumber=3"),
    );
    town
}
