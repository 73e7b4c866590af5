//! A real extract, which `scripts/test.d/map.sh` fetches. Many of its ways are cut at its edge.

use super::random::check_legs;
use super::*;
use crate::map::Position;
use crate::map::roads::profile::Profile;
use crate::map::tests::helsinki;

fn places(count: usize) -> Vec<Position> {
    let mut rng = fastrand::Rng::with_seed(1);
    let place = |_| Position::from_degrees(60.165 + rng.f64() * 0.013, 24.936 + rng.f64() * 0.016);
    (0..count).map(place).collect()
}

#[test]
fn every_place_in_the_city_is_reached_by_a_plausible_way() {
    let (map, places) = (helsinki(), places(60));
    for (profile, speeds) in [("car", 15.0..30.0), ("bike", 8.0..15.0), ("foot", 4.5..5.0)] {
        let Traveller { travel, mode } = Traveller::new(map, profile, &[]);
        let points: Vec<_> = places.iter().map(|it| travel.point(&it.location())).collect();
        let (mut straight, mut metres, mut seconds) = (0.0, 0.0, 0.0);
        for (from, to) in points.iter().flat_map(|from| points.iter().map(move |to| (from, to))) {
            let leg = travel.leg(mode, from, to).unwrap();
            (straight, metres, seconds) =
                (straight + from.arc(to), metres + leg.0, seconds + leg.1);
        }
        assert!((1.1..2.0).contains(&(metres / straight)), "{profile}: {}", metres / straight);
        assert!(
            speeds.contains(&(metres / seconds * 3.6)),
            "{profile}: {}",
            metres / seconds * 3.6
        );
    }
}

#[test]
fn legs_in_the_city_agree_with_dijkstra() {
    let (map, places) = (helsinki(), places(11));
    let flood =
        |it: &Position| closure("flood", Extent::Circle { location: it.location(), radius: 120.0 });
    for closures in [Vec::new(), places[..2].iter().map(flood).collect()] {
        for profile in Profile::ALL {
            assert!(check_legs(map, profile, &closures, &places) > 60, "{profile:?}");
        }
    }
}
