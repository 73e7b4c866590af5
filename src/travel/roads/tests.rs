use super::*;
use crate::travel::Travel;

const MODE: Mode = Mode { pace: 0.5, ..Mode::PLAIN };
/// Metres in a thousandth of a degree.
const STEP: f64 = 111.195;

/// So many thousandths of a degree east and north of 0, 0.
fn at(east: f64, north: f64) -> Site {
    Roads::site(&Location::globe(north / 1e3, east / 1e3).unwrap())
}

fn travel(network: &Network) -> Travel {
    let profiles = vec![
        (String::new(), Some(std::sync::Arc::new(network.snapshot()) as _)),
        ("drone".into(), None),
    ];
    Travel::Roads(Roads::new(profiles).into())
}

/// Whole metres and seconds, and whether they are an estimate.
fn leg(travel: &Travel, mode: Mode, from: Site, to: Site) -> (f64, f64, bool) {
    let (from, to) = (Roads::point(from), Roads::point(to));
    let metres = travel.distance(mode, &from, &to);
    let seconds = travel.duration(mode, &from, &to, metres);
    (metres.round(), seconds.round(), travel.is_estimate(mode, &from, &to))
}

#[test]
fn a_site_gives_back_its_place() {
    for (lat, lon) in [(43.7312345, 7.4198765), (-90.0, -180.0), (90.0, 180.0), (-1e-7, 0.0)] {
        assert_eq!(Roads::degrees(Roads::site(&Location::globe(lat, lon).unwrap())), (lat, lon));
    }
}

#[test]
fn negative_figures_are_zero_and_endless_ones_unreachable() {
    assert_eq!(Leg::new(-0.4, 2.5).figures(), (0.0, 2.5));
    assert_eq!(Leg::new(1e300, 1.0), Leg::UNREACHABLE);
}

#[test]
fn estimates_learn_from_measured_legs_and_leave_old_snapshots_alone() {
    let (a, b, c) = (at(0.0, 0.0), at(10.0, 0.0), at(0.0, 20.0));
    let mut network = Network::default();
    let before = travel(&network);
    network.add_legs(a, [(b, Leg::new(20.0 * STEP, 2.0 * STEP))]);
    let after = travel(&network);
    assert_eq!(leg(&before, MODE, a, b), (1446.0, 723.0, true));
    assert_eq!(leg(&after, MODE, a, b), (2224.0, 222.0, false));
    assert_eq!(leg(&after, MODE, a, c), (4448.0, 445.0, true));
    assert_eq!(leg(&after, Mode { profile: Profile(1), ..MODE }, a, b), (1112.0, 556.0, false));
}

#[test]
fn a_landmark_reveals_a_river_and_an_island() {
    let (mark, bank, far_bank, isle) = (at(0.0, 0.0), at(10.0, 0.0), at(11.0, 0.0), at(9.0, 1.0));
    let legs = [
        (bank, Leg::new(1200.0, 120.0)),
        (far_bank, Leg::new(9200.0, 920.0)),
        (isle, Leg::UNREACHABLE),
    ];
    let mut network = Network::default();
    network.add_legs(mark, legs);
    legs.iter().for_each(|&(from, leg)| network.add_legs(from, [(mark, leg)]));
    let travel = travel(&network);
    assert_eq!(leg(&travel, MODE, bank, far_bank), (8000.0, 800.0, true));
    assert_eq!(leg(&travel, MODE, far_bank, bank).0, 8000.0);
    assert_eq!(leg(&travel, MODE, bank, isle), (f64::INFINITY, f64::INFINITY, true));
    assert_eq!(leg(&travel, MODE, isle, bank).0, f64::INFINITY);
}

#[test]
fn a_position_on_a_known_road_has_the_rest_of_it_to_go() {
    let road = [at(0.0, 0.0), at(10.0, 0.0), at(10.0, 10.0)];
    let mut network = Network::default();
    network.add_legs(road[0], [(road[2], Leg::new(2000.0, 400.0))]);
    network.add_shape(road[0], road[2], &road);
    let travel = travel(&network);
    assert_eq!(leg(&travel, MODE, at(5.0, 0.0), road[2]), (1500.0, 300.0, false));
    let rest = travel.road(MODE, &Roads::point(at(10.1, 5.0)), &Roads::point(road[2]));
    assert_eq!(*rest.unwrap(), [road[1], road[2]].map(Roads::location));
    assert!(leg(&travel, MODE, at(5.0, 1.0), road[2]).2, "111 m off the road");
}
