//! What tags allow, how fast roads are, and where places lie.

use super::*;
use crate::map::tests::sketch::Member;

/// From (0, 0) to (4, 0) it is 4 blocks by a short cut with these tags in its middle, and 12 round.
fn short_cut(way: &str, node: &str) -> Sketch {
    let mut sketch = Sketch::default();
    sketch.way(&[(0.0, 0.0), (1.0, 0.0)], STREET);
    sketch.way(&[(1.0, 0.0), (2.0, 0.0), (3.0, 0.0)], way);
    sketch.way(&[(3.0, 0.0), (4.0, 0.0), (4.0, 4.0), (0.0, 4.0), (0.0, 0.0)], STREET);
    sketch.node((2.0, 0.0), node);
    sketch
}

/// For car, bike and foot: `>` if it takes the short cut eastwards only, `<` westwards, `=` both, `x` neither.
fn who_passes(way: &str, node: &str) -> String {
    let map = open(&short_cut(way, node));
    let sign = |profile| {
        let (traveller, west, east) = (Traveller::new(&map, profile, &[]), (0.0, 0.0), (4.0, 0.0));
        match [(west, east), (east, west)].map(|(from, to)| traveller.blocks(from, to).unwrap()) {
            [4.0, 4.0] => '=',
            [4.0, 12.0] => '>',
            [12.0, 4.0] => '<',
            [12.0, 12.0] => 'x',
            other => panic!("{way} {node}: {other:?}"),
        }
    };
    Closure::PROFILES.map(sign).iter().collect()
}

#[test]
fn one_way_streets_bind_those_whom_they_name() {
    for (tags, expected) in [
        ("", "==="),
        ("oneway=yes", ">>="),
        ("oneway=-1", "<<="),
        ("oneway=yes|oneway:bicycle=no", ">=="),
        ("oneway=yes|cycleway:left=opposite_lane", ">=="),
        ("oneway:bicycle=yes", "=>="),
        ("oneway:foot=yes", "==>"),
        ("junction=roundabout", ">>="),
        ("junction=circular|oneway=no", "==="),
        ("oneway=reversible", "x=="),
        ("motor_vehicle:backward=no", ">=="),
    ] {
        assert_eq!(who_passes(&format!("{STREET}|{tags}"), ""), expected, "{tags}");
    }
    assert_eq!(who_passes("highway=motorway", ""), ">xx");
    assert_eq!(who_passes("highway=motorway|oneway=no", ""), "=xx");
}

#[test]
fn the_most_specific_access_tag_decides() {
    for (tags, expected) in [
        ("highway=primary|access=no", "xxx"),
        ("highway=primary|access=no|foot=yes", "xx="),
        ("highway=primary|vehicle=no|bicycle=yes", "x=="),
        ("highway=primary|access=no|motor_vehicle=no|motorcar=yes", "=xx"),
        ("highway=primary|motor_vehicle=agricultural;forestry", "x=="),
        ("highway=primary|motor_vehicle=bus;yes", "==="),
        ("highway=primary|maxheight=1.8", "x=="),
        ("highway=primary|construction=primary|motor_vehicle=yes", "xx="),
        ("highway=primary|construction=minor", "==="),
        ("highway=trunk|motorroad=yes", "=xx"),
        ("highway=footway|access=yes", "x=="),
        ("highway=footway|bicycle=no", "xx="),
        ("highway=pedestrian|motor_vehicle=yes", "==="),
        ("highway=steps", "xx="),
        ("highway=construction|access=yes", "xxx"),
        ("railway=rail", "xxx"),
    ] {
        assert_eq!(who_passes(tags, ""), expected, "{tags}");
    }
}

#[test]
fn a_private_road_leads_to_its_own_places_and_is_no_short_cut() {
    for tags in ["highway=residential|access=private", "highway=residential|motorcar=destination"] {
        let car = Traveller::on(&short_cut(tags, ""), "car");
        assert_eq!(car.blocks((0.0, 0.0), (4.0, 0.0)), Some(12.0));
        assert_eq!(car.blocks((0.0, 0.0), (2.5, 0.0)), Some(2.5));
        assert_eq!(
            car.km_per_hour((0.0, 0.0), (2.5, 0.0)),
            25.0,
            "the penalty is no part of the time"
        );
    }
}

#[test]
fn a_private_road_is_entered_once_though_a_public_one_meets_it() {
    let mut sketch = short_cut("highway=residential|access=private", "");
    sketch.way(&[(0.0, 4.0), (2.0, 0.0)], STREET);
    assert_eq!(Traveller::on(&sketch, "car").blocks((0.0, 0.0), (2.5, 0.0)), Some(2.5));
}

#[test]
fn a_farm_at_the_end_of_a_track_is_reached() {
    let mut sketch = short_cut(STREET, "");
    sketch.way(&[(0.0, 0.0), (-6.0, 0.0)], "highway=track");
    assert_eq!(Traveller::on(&sketch, "car").blocks((1.0, 0.0), (-6.0, 0.0)), Some(7.0));
}

#[test]
fn barriers_stop_those_who_cannot_pass() {
    for (tags, expected) in [
        ("barrier=bollard", "x=="),
        ("barrier=bollard|motorcar=yes", "==="),
        ("barrier=block|access=yes", "x=="),
        ("barrier=stile", "xx="),
        ("barrier=fence", "xxx"),
        ("barrier=gate", "==="),
        ("barrier=gate|access=no|foot=yes", "xx="),
        ("barrier=gate|motor_vehicle=private", "x=="),
        ("barrier=kerb|kerb=lowered", "==="),
        ("barrier=height_restrictor|maxheight=1.9", "x=="),
        ("highway=crossing|bicycle=no", "==="),
    ] {
        assert_eq!(who_passes(STREET, tags), expected, "{tags}");
    }
}

#[test]
fn each_side_of_a_barrier_is_reached_from_its_own_end() {
    let car = Traveller::on(&short_cut(STREET, "barrier=bollard"), "car");
    assert_eq!(car.blocks((0.0, 0.0), (1.9, 0.0)), Some(1.9));
    assert_eq!(car.blocks((1.9, 0.0), (2.1, 0.0)), Some(15.8));
    assert_eq!(car.blocks((2.0, 0.0), (0.0, 0.0)), Some(2.0), "from the barrier itself");
    assert_eq!(car.blocks((4.0, 0.0), (2.0, 0.0)), Some(2.0));
}

#[test]
fn speeds_follow_the_class_the_limit_and_the_surface() {
    let speeds = |tags: &str| {
        let map = open(&short_cut(tags, ""));
        Closure::PROFILES
            .map(|it| Traveller::new(&map, it, &[]).km_per_hour((1.1, 0.0), (2.9, 0.0)))
    };
    assert_eq!(speeds(STREET), [25.0, 15.0, 5.0]);
    assert_eq!(speeds("highway=primary|maxspeed=50"), [40.0, 15.0, 5.0]);
    assert_eq!(speeds("highway=primary|maxspeed=50 mph")[0], 64.0);
    assert_eq!(speeds("highway=primary|maxspeed=DE:rural")[0], 80.0);
    assert_eq!(speeds("highway=primary|maxspeed=90|maxspeed:forward=30")[0], 24.0);
    assert_eq!(speeds("highway=residential|maxspeed=100")[0], 50.0);
    assert_eq!(speeds("highway=primary|surface=cobblestone"), [30.0, 8.0, 5.0]);
}

#[test]
fn signals_and_gates_take_time() {
    let seconds = |node| {
        Traveller::on(&short_cut(STREET, node), "car").leg((1.5, 0.0), (2.5, 0.0)).unwrap().1
    };
    let lost = ["highway=traffic_signals", "barrier=lift_gate"]
        .map(|it| (seconds(it) - seconds("")).round());
    assert_eq!(lost, [3.0, 60.0]);
}

#[test]
fn the_fastest_way_is_taken_and_its_own_length_is_given() {
    let mut sketch = Sketch::default();
    sketch.way(&[(0.0, 0.0), (4.0, 0.0)], "highway=living_street");
    let round = [(0.0, 0.0), (0.0, 1.0), (4.0, 1.0), (4.0, 0.0)];
    sketch.way(&round, "highway=primary");
    let car = Traveller::on(&sketch, "car");
    assert_eq!(car.blocks((0.0, 0.0), (4.0, 0.0)), Some(6.0));
    assert_eq!(car.road((0.0, 0.0), (4.0, 0.0)), round.map(location));
    assert_eq!(Traveller::on(&sketch, "foot").blocks((0.0, 0.0), (4.0, 0.0)), Some(4.0));
}

#[test]
fn a_roundabout_is_driven_its_own_way_round() {
    let (car, south, north) = (Traveller::in_town(&[]), (9.0, 1.8), (9.0, 2.2));
    assert_eq!(car.road(south, north), [south, (9.2, 2.0), north].map(location));
    assert_eq!(car.blocks((8.0, 2.0), north), Some(1.6));
}

#[test]
fn a_ferry_takes_its_duration_and_only_those_whom_it_carries() {
    let (metres, seconds) = Traveller::in_town(&[]).leg((7.0, 5.0), (7.0, 9.0)).unwrap();
    assert_eq!(((metres / BLOCK).round(), (seconds / 60.0).round()), (4.0, 10.0));
    assert_eq!(who_passes("route=ferry|duration=1", ""), "===");
    assert_eq!(who_passes("route=ferry|duration=1|foot=yes", ""), "x==");
}

/// Two one-way carriageways with links between them, and a street that crosses at x = 2.
fn dual_carriageway(via_is_way: bool, tags: &str) -> Sketch {
    let (mut sketch, one_way) = (Sketch::default(), "highway=residential|oneway=yes");
    let east = sketch.way(&[(0.0, 0.0), (2.0, 0.0)], one_way);
    sketch.way(&[(2.0, 0.0), (5.0, 0.0), (5.0, 0.2), (2.0, 0.2)], one_way);
    let west = sketch.way(&[(2.0, 0.2), (0.0, 0.2), (0.0, 0.0)], one_way);
    // In two ways, of which one is drawn backwards.
    let link =
        [[(2.0, 0.0), (2.0, 0.1)], [(2.0, 0.2), (2.0, 0.1)]].map(|it| sketch.way(&it, STREET));
    sketch.way(&[(2.0, 0.2), (2.0, 9.0)], STREET);
    sketch.way(&[(2.0, 0.0), (2.0, -9.0)], STREET);
    let mut members = vec![("from", Member::Way(east))];
    match via_is_way {
        true => members.extend([link[0], link[1]].map(|it| ("via", Member::Way(it)))),
        false => members.push(("via", Member::Node(sketch.node((2.0, 0.0), "")))),
    }
    members.push(("to", Member::Way(if via_is_way { west } else { link[0] })));
    sketch.relation(&members, &format!("type=restriction|{tags}"));
    sketch
}

#[test]
fn a_turn_restriction_binds_those_whom_it_names() {
    for (tags, expected) in [
        ("restriction=no_left_turn", [8.0, 8.0, 2.0]),
        ("restriction=no_left_turn|except=psv;bicycle", [8.0, 2.0, 2.0]),
        ("restriction:bicycle=no_left_turn", [2.0, 8.0, 2.0]),
        ("restriction:hgv=no_left_turn", [2.0; 3]),
        ("restriction=no_left_turn_on_red", [2.0; 3]),
    ] {
        let map = open(&dual_carriageway(false, tags));
        let blocks = Closure::PROFILES
            .map(|it| Traveller::new(&map, it, &[]).blocks((1.0, 0.0), (2.0, 1.0)).unwrap());
        assert_eq!(blocks, expected, "{tags}");
    }
}

#[test]
fn an_only_restriction_forbids_every_other_turn() {
    let car = Traveller::on(&dual_carriageway(false, "restriction=only_left_turn"), "car");
    assert_eq!(car.blocks((1.0, 0.0), (2.0, 1.0)), Some(2.0));
    assert_eq!(car.blocks((1.0, 0.0), (3.0, 0.0)), Some(20.0), "left, and round at the dead end");
    assert_eq!(car.blocks((2.0, -1.0), (3.0, 0.0)), Some(2.0));
}

#[test]
fn a_restriction_by_ways_forbids_the_whole_run_and_no_part_of_it() {
    let car = Traveller::on(&dual_carriageway(true, "restriction=no_u_turn"), "car");
    assert_eq!(car.blocks((1.0, 0.0), (2.0, 1.0)), Some(2.0));
    assert_eq!(car.blocks((2.0, -1.0), (1.0, 0.2)), Some(2.2));
    let (metres, seconds) = car.leg((1.0, 0.0), (1.0, 0.2)).unwrap();
    assert!(metres > 2.3 * BLOCK && seconds > 130.0, "{metres} m, {seconds} s");
}

#[test]
fn a_restriction_is_dodged_by_turning_in_a_dead_end_but_not_in_the_road() {
    let (mut sketch, from, to) = (town::sketch(), (1.0, 0.9), (0.9, 1.0));
    let mut lane = sketch.clone();
    lane.way(&[(1.0, 1.0), (1.02, 1.02)], STREET);
    let (_, seconds) = Traveller::on(&lane, "car").leg(from, to).unwrap();
    assert!((36.0..45.0).contains(&seconds), "{seconds}");

    // A path that joins the street makes a vertex there.
    sketch.way(&[(1.0, 1.0), (1.02, 1.02), (2.0, 2.0)], STREET);
    sketch.way(&[(1.02, 1.02), (1.0, 1.5)], "highway=footway");
    assert_eq!(Traveller::on(&sketch, "car").blocks(from, to), Some(3.6));
}

#[test]
fn a_gate_on_a_private_road_is_passed_only_if_it_must_be() {
    let car =
        Traveller::on(&short_cut("highway=residential|access=private", "barrier=gate"), "car");
    assert_eq!(car.blocks((0.0, 0.0), (2.5, 0.0)), Some(13.5));
}

#[test]
fn a_restriction_that_cannot_be_followed_strands_nobody() {
    let mut sketch = short_cut(STREET, "");
    let (from, via) = (Member::Way(1), Member::Node(sketch.node((1.0, 0.0), "")));
    let path = sketch.way(&[(1.0, 0.0), (1.0, -1.0)], "highway=footway");
    for to in [path, 3, 99] {
        let members = [("from", from), ("via", via), ("to", Member::Way(to))];
        sketch.relation(&members, "type=restriction|restriction=only_right_turn");
    }
    assert_eq!(Traveller::on(&sketch, "car").blocks((0.5, 0.0), (3.0, 0.0)), Some(2.5));
}

#[test]
fn a_way_is_not_joined_across_the_nodes_that_an_extract_lacks() {
    let mut sketch = short_cut("", "");
    let [a, b, c, d] = [1.0, 1.5, 2.5, 3.0].map(|east| sketch.node((east, 0.0), ""));
    sketch.way_through(&[900, a, b, 901, c, d, 902], STREET);
    assert_eq!(Traveller::on(&sketch, "car").blocks((1.5, 0.0), (2.5, 0.0)), Some(15.0));
}

#[test]
fn a_place_snaps_to_a_point_along_its_own_profiles_road() {
    let car = Traveller::in_town(&[]);
    assert_eq!(
        car.road((-2.0, 0.3), (-7.0, -0.3)),
        [(-2.0, 0.0), (-5.0, 0.0), (-7.0, 0.0)].map(location)
    );
    assert_eq!(car.blocks((0.2, 2.0), (0.7, 2.0)), Some(0.5));
    assert_eq!(car.blocks((0.7, 2.0), (0.2, 2.0)), Some(3.5), "round the block, as it is one-way");
    assert_eq!(car.blocks((3.0, 3.0), (3.7, 3.0)), Some(5.0));
    assert_eq!(Traveller::on(&town::sketch(), "foot").blocks((3.0, 3.0), (3.7, 3.0)), Some(0.7));
}

#[test]
fn a_place_at_a_junction_is_on_all_of_its_roads() {
    let car = Traveller::in_town(&[]);
    for neighbour in [(2.0, 1.0), (2.0, 3.0)] {
        assert_eq!(
            [car.blocks((2.0, 2.0), neighbour), car.blocks(neighbour, (2.0, 2.0))],
            [Some(1.0); 2]
        );
    }
}

#[test]
fn a_house_above_a_tunnel_is_reached_by_its_street_and_a_crash_by_the_tunnel() {
    let mut sketch = short_cut("highway=primary|tunnel=yes", "");
    sketch.way(&[(0.0, 4.0), (1.0, 0.1), (3.0, 0.1)], STREET);
    let car = Traveller::on(&sketch, "car");
    let end = |place| *car.road((0.0, 0.0), place).last().unwrap();
    assert_eq!([end((2.0, 0.04)), end((2.0, 0.01))], [(2.0, 0.1), (2.0, 0.0)].map(location));
}

#[test]
fn islands_and_places_far_from_a_road_are_told_apart() {
    let (car, home, island, far) = (Traveller::in_town(&[]), (0.0, 0.0), (3.5, 10.0), (3.0, -4.0));
    assert_eq!((car.leg(home, island), car.obstacle(home, island)), (None, Some(Obstacle::Island)));
    assert_eq!((car.blocks((3.0, 10.0), island), car.obstacle(island, island)), (Some(0.5), None));
    assert_eq!(car.leg(home, far), None);
    let Some(Obstacle::OffRoad { metres }) = car.obstacle(far, far) else { panic!() };
    assert_eq!((metres / BLOCK).round(), 4.0);
    assert_eq!(car.obstacle(home, (7.0, 0.0)), None);

    // Latitude and longitude are swapped.
    let swapped = car.travel.point(&Location::globe(30.0, 1.0).unwrap());
    let obstacle = car.travel.obstacle(car.mode, &swapped, &swapped);
    assert!(
        matches!(obstacle, Some(Obstacle::OffRoad { metres }) if (4.4e6..4.5e6).contains(&metres))
    );

    let lenient = Traveller::new(&open(&town::sketch()).with_max_snap(1000.0), "car", &[]);
    assert_eq!(lenient.blocks(home, far), Some(3.0));
}

#[test]
fn an_agent_off_the_map_is_given_the_way_back() {
    let car = Traveller::in_town(&[]);
    let ((metres, seconds), on_road) =
        (car.leg((3.0, -4.0), (0.0, 0.0)).unwrap(), car.leg((3.0, 0.0), (0.0, 0.0)).unwrap());
    assert_eq!(
        [metres - on_road.0, (seconds - on_road.1) * 5.0].map(|it| (it / BLOCK).round()),
        [4.0; 2]
    );
}

#[test]
fn a_scrap_of_road_beside_the_network_strands_no_call() {
    let mut sketch = town::sketch();
    sketch.way(&[(5.0, -1.0), (6.0, -1.0)], STREET);
    sketch.way(&[(1.0, 0.0), (1.0, -1.0)], "highway=residential|oneway=yes");
    let car = Traveller::on(&sketch, "car");
    assert_eq!(car.blocks((4.0, 0.0), (5.5, -1.0)), Some(1.5));
    assert_eq!(
        car.blocks((1.0, -0.9), (4.0, 0.0)),
        Some(3.0),
        "a one-way street that leaves the map"
    );
}

#[test]
fn a_real_island_is_not_served_from_the_shore_opposite() {
    let mut sketch = town::sketch();
    sketch.way(&[(0.0, -1.5), (12.0, -1.5)], STREET);
    let car = Traveller::on(&sketch, "car");
    assert_eq!(car.obstacle((0.0, 0.0), (2.0, -1.5)), Some(Obstacle::Island));
}

#[test]
fn straight_keeps_to_no_road_and_an_unknown_profile_drives() {
    let blocks = |profile| Traveller::on(&town::sketch(), profile).blocks((3.0, 3.0), (4.0, 3.0));
    assert_eq!([blocks("straight"), blocks("lorry")], [Some(1.0), Some(5.0)]);
}

#[test]
fn a_profile_without_roads_reaches_nothing() {
    let mut sketch = Sketch::default();
    sketch.way(&[(0.0, 0.0), (1.0, 0.0)], "highway=footway");
    assert_eq!(
        Traveller::on(&sketch, "car").obstacle((0.0, 0.0), (1.0, 0.0)),
        Some(Obstacle::Island)
    );
    assert_eq!(open(&sketch).bounds(), None);
}

#[test]
fn a_road_and_a_closure_may_cross_the_antimeridian() {
    let mut sketch = Sketch::default();
    let nodes = [179.99, -179.99].map(|lon| sketch.node_at((-16.8, lon), ""));
    sketch.way_through(&nodes, STREET);
    let [west, middle, east] =
        [179.995, 180.0, -179.995].map(|lon| Location::globe(-16.8, lon).unwrap());
    let metres = |closures: &[Closure]| {
        let Traveller { travel, mode } = Traveller::new(&open(&sketch), "car", closures);
        travel.leg(mode, &travel.point(&west), &travel.point(&east)).map(|leg| leg.0.round())
    };
    assert_eq!(metres(&[]), Some(1065.0));
    assert_eq!(metres(&[closure("c", Extent::Circle { location: middle, radius: 50.0 })]), None);
}

#[test]
fn a_sweep_of_a_millimetre_covers_only_what_is_in_reach_of_its_road() {
    let Traveller { travel, mode } = Traveller::in_town(&[]);
    let line = [location((0.5, 0.4)), location((0.5, 0.45))];
    let ends = [line[0], line[0].towards(line[1], 1e-4)];
    assert!(!travel.sweeps(mode, ends, &line, 10.0));
    assert!(travel.sweeps(mode, ends, &line, 110.0));
}
