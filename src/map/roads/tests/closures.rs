//! What a closure closes, who gets out of it, and which one is to blame.

use super::*;

const WEST: Spot = (3.0, 0.0);
const EAST: Spot = (4.0, 0.0);

fn south_bridge() -> Closure {
    circle("south", (3.5, 0.0), 0.2)
}

#[test]
fn a_circle_a_line_and_an_area_each_close_a_bridge() {
    for closure in [
        south_bridge(),
        line("across", &[(3.5, -0.1), (3.5, 0.001)]),
        line("along", &[(3.2, 0.02), (3.8, 0.02)]),
        area("area", &[(3.4, -0.1), (3.6, -0.1), (3.5, 0.1)], &[]),
    ] {
        assert!(open(&town::sketch()).touches_road(&closure));
        let car = Traveller::in_town(std::slice::from_ref(&closure));
        assert_eq!(
            [car.blocks(WEST, EAST), car.blocks(EAST, WEST)],
            [Some(11.0); 2],
            "{closure:?}"
        );
    }
    assert!(!open(&town::sketch()).touches_road(&circle("field", (0.5, 0.5), 0.4)));
}

#[test]
fn closing_leaves_the_open_roads_and_other_profiles_as_they_were() {
    let map = open(&town::sketch());
    let for_cars = [Closure { profiles: vec!["car".into()], ..south_bridge() }];
    let blocks =
        |profile, closures| Traveller::new(&map, profile, closures).blocks(WEST, EAST).unwrap();
    let seen = [
        blocks("car", &[]),
        blocks("car", &for_cars),
        blocks("bike", &for_cars),
        blocks("car", &[]),
    ];
    assert_eq!(seen, [1.0, 11.0, 1.0, 1.0]);
}

#[test]
fn only_the_part_of_a_road_that_is_inside_is_closed() {
    let slide = circle("slide", (-2.5, 0.0), 0.5);
    let (car, home) = (Traveller::in_town(std::slice::from_ref(&slide)), (0.0, 0.0));
    assert_eq!([car.blocks(home, (-1.9, 0.0)), car.blocks((-1.9, 0.0), home)], [Some(1.9); 2]);
    assert_eq!(car.blocks((-3.1, 0.0), (-9.0, 0.0)), Some(5.9));
    for (from, to) in
        [(home, (-2.1, 0.0)), (home, (-3.1, 0.0)), ((-1.9, 0.0), (-3.1, 0.0)), ((-9.0, 0.0), home)]
    {
        assert_eq!(
            (car.leg(from, to), car.obstacle(from, to)),
            (None, cut_off_by(&slide)),
            "{to:?}"
        );
    }
    assert_eq!(car.obstacle((-2.1, 0.0), (-2.1, 0.0)), cut_off_by(&slide));
    assert_eq!(car.obstacle((-3.1, 0.0), (-3.1, 0.0)), None);
    assert_eq!(car.obstacle(home, (3.5, 10.0)), Some(Obstacle::Island));
}

#[test]
fn a_house_in_a_flood_is_cut_off_though_its_road_is_dry() {
    let flood = circle("flood", (-2.0, 0.5), 0.3);
    let car = Traveller::in_town(std::slice::from_ref(&flood));
    assert_eq!(car.obstacle((0.0, 0.0), (-2.0, 0.4)), cut_off_by(&flood));
    assert_eq!(car.blocks((-2.0, 0.4), (0.0, 0.0)), Some(2.0));
}

#[test]
fn a_dry_house_by_a_flooded_road_is_reached_from_a_short_walk_away() {
    let car = Traveller::in_town(&[circle("flood", (-2.0, 0.0), 0.2)]);
    assert_eq!(car.blocks((0.0, 0.0), (-1.85, 0.2)), Some(1.8));
}

#[test]
fn a_hole_in_an_area_stays_open() {
    let square =
        |low: f64, high: f64| [(low, -1.0 + low / 100.0), (high, -1.0), (high, 1.0), (low, 1.0)];
    let hole = [(-6.0, -0.5), (-4.0, -0.5), (-4.0, 0.5), (-6.0, 0.5)];
    let flood = area("flood", &square(-8.0, -2.0), &[&hole]);
    let car = Traveller::in_town(std::slice::from_ref(&flood));
    assert_eq!(car.blocks((-4.2, 0.0), (-5.8, 0.0)), Some(1.6));
    assert_eq!(car.obstacle((-4.2, 0.0), (-7.0, 0.0)), cut_off_by(&flood));
}

#[test]
fn a_line_from_junction_to_junction_leaves_the_streets_at_its_ends_open() {
    // Drawn by hand: 4 m past each end, and 2 m to one side.
    let market = line("market", &[(4.98, 1.01), (6.02, 1.01)]);
    let car = Traveller::in_town(std::slice::from_ref(&market));
    assert_eq!(car.blocks((5.0, 1.0), (6.0, 1.0)), Some(3.0));
    assert_eq!(
        [car.blocks((5.0, 0.5), (5.0, 1.5)), car.blocks((6.0, 0.5), (6.5, 1.0))],
        [Some(1.0); 2]
    );
    assert_eq!(car.obstacle(EAST, (5.1, 1.0)), cut_off_by(&market));
}

#[test]
fn a_line_along_a_street_bars_crossing_it_and_leaves_side_streets_open_up_to_it() {
    let car = Traveller::in_town(&[line("parade", &[(4.0, 1.0), (6.0, 1.0)])]);
    assert_eq!(car.blocks((5.0, 0.0), (5.0, 0.9)), Some(0.9));
    assert_eq!(car.blocks((5.0, 0.9), (5.0, 1.1)), Some(5.8));
}

#[test]
fn an_agent_inside_drives_out_by_a_short_way() {
    let car = Traveller::in_town(&[circle("flood", (5.5, 2.0), 1.2)]);
    // Not 2.4 blocks straight through.
    let road = car.road((4.6, 2.0), (7.0, 2.0));
    assert_eq!(road[..2], [(4.6, 2.0), (4.0, 2.0)].map(location));
    assert_eq!(car.blocks((4.6, 2.0), (7.0, 2.0)), Some(7.6));
    assert_eq!(car.blocks((4.6, 2.0), (4.1, 2.0)), Some(0.5));
    assert_eq!(car.blocks((5.5, 2.0), (7.0, 2.0)), Some(1.5));
    assert_eq!(car.leg((4.6, 2.0), (4.7, 2.0)), None);
}

#[test]
fn an_agent_at_the_foot_of_a_landslide_is_not_sent_through_it() {
    let slide = circle("slide", (-2.5, 0.0), 0.5);
    let car = Traveller::in_town(std::slice::from_ref(&slide));
    assert_eq!(car.blocks((-2.1, 0.0), (0.0, 0.0)), Some(2.1));
    assert_eq!(car.obstacle((-2.1, 0.0), (-9.0, 0.0)), cut_off_by(&slide));
}

#[test]
fn an_agent_is_not_let_out_into_a_dead_end_alone() {
    let car = Traveller::in_town(&[circle("slide", (-8.5, 0.0), 0.5)]);
    assert_eq!(car.blocks((-8.9, 0.0), (0.0, 0.0)), Some(8.9));
}

#[test]
fn an_agent_does_not_drive_out_through_another_closure() {
    let closures = [circle("own", (-8.5, 0.0), 0.5), circle("other", (-7.7, 0.0), 0.5)];
    let car = Traveller::in_town(&closures);
    assert_eq!(car.obstacle((-8.5, 0.0), (0.0, 0.0)), cut_off_by(&closures[1]));
    assert_eq!(car.blocks((-8.1, 0.0), (0.0, 0.0)), Some(8.1), "it is in both");
}

#[test]
fn an_agent_backs_out_of_a_one_way_street_that_is_closed_ahead() {
    let works = circle("works", (1.7, 2.0), 0.1);
    let car = Traveller::in_town(std::slice::from_ref(&works));
    assert_eq!(car.blocks((1.0, 3.0), (1.4, 2.0)), Some(1.4));
    assert_eq!(
        car.road((1.4, 2.0), (1.0, 3.0)),
        [(1.4, 2.0), (1.0, 2.0), (1.0, 3.0)].map(location)
    );
    // Nobody is sent the wrong way into it.
    assert_eq!(car.obstacle((2.0, 3.0), (1.9, 2.0)), cut_off_by(&works));
    assert_eq!(car.blocks((0.7, 2.0), (0.0, 2.0)), Some(3.3));
}

#[test]
fn the_closure_that_cuts_a_place_off_is_named_and_not_one_that_has_a_way_round() {
    let closures = [south_bridge(), circle("slide", (-2.5, 0.0), 0.1)];
    let (car, east, valley) = (Traveller::in_town(&closures), (7.0, 0.0), (-9.0, 0.0));
    assert_eq!(car.obstacle(east, valley), cut_off_by(&closures[1]));
    assert_eq!(car.obstacle(valley, east), cut_off_by(&closures[1]));
}
