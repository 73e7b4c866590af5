use super::words::fold;
use super::{Found, Query};
use crate::map::Map;
use crate::map::position::Position;
use crate::map::tests::sketch::{Spot, degrees};
use crate::map::tests::{helsinki, open, town};
use crate::model::Location;

fn search<'a>(map: &'a Map, text: &str) -> Vec<Found<'a>> {
    map.gazetteer().search(&Query::new(text).unwrap())
}

fn names(map: &Map, text: &str) -> Vec<String> {
    search(map, text).into_iter().map(|found| found.name).collect()
}

fn place(spot: Spot) -> Location {
    let (lat, lon) = degrees(spot);
    Position::from_degrees(lat, lon).location()
}

/// The town, with a street of each name to its south.
fn town_with(streets: &[&str]) -> Map {
    let mut town = town::sketch();
    for (name, row) in streets.iter().zip(3..) {
        let north = -f64::from(row);
        town.way(&[(0.0, north), (1.0, north)], &format!("highway=residential|name={name}"));
    }
    open(&town)
}

#[test]
fn a_name_is_found_whatever_its_case_accents_and_script() {
    let cases = [
        ("İstiklâl Caddesi", &["istiklal", "ISTIKLAL CD", "ıstıklal", "İSTİKLÂL cad."][..]),
        ("Işıklı Sokağı", &["isikli", "IŞIKLI SOKAK", "ışık sk"]),
        ("Große Straße", &["grosse strasse", "GROẞE STR."]),
        ("Søndre Ærøvej", &["sondre aero", "SØNDRE"]),
        ("Nizami Gəncəvi", &["gencevi", "GƏNCƏVİ"]),
        ("Đường Nguyễn Huệ", &["nguyen hue", "Nguye\u{302}\u{303}n"]),
        ("вулиця Хрещатик", &["ХРЕЩ", "хрещатик вул"]),
        ("Οδός Σταδίου", &["ΟΔΟΣ ΣΤΑΔ", "stadiou"]),
        ("شارع الحمراء", &["الحمر"]),
        ("長安街", &["長安", "chang an"]),
        ("काठमाडौं मार्ग", &["काठ"]),
        ("Boulevard Saint-Michel", &["bd st michel"]),
    ];
    let map = town_with(&cases.map(|case| case.0));
    for (name, queries) in cases {
        for query in queries {
            assert_eq!(names(&map, query), [name], "{query} is {:?}", fold(query));
        }
    }
    assert_eq!(names(&map, "eglise"), ["Rue de l'Église"]);
    assert_eq!(names(&map, "anne HOPITAL"), ["Hôpital Sainte-Anne"]);
}

#[test]
fn a_street_of_many_ways_is_one_entry_that_lies_on_it() {
    let map = open(&town::sketch());
    for name in town::WEST_STREETS.into_iter().chain(town::EAST_STREETS).chain(["Long Lane"]) {
        let [found] = &search(&map, name)[..] else { panic!("{:?}", names(&map, name)) };
        assert_eq!(map.gazetteer().street_at(&found.location), Some(name));
    }
}

#[test]
fn the_whole_name_comes_first_and_then_the_more_important() {
    let map = town_with(&["Mill", "Riverton Road"]);
    assert_eq!(names(&map, "mill"), ["Mill", "Mill Street", "Mill Pond"]);
    assert_eq!(names(&map, "river"), ["Riverton", "Riverton Road", "Riverton School"]);
    assert_eq!(names(&map, "riverton school")[0], "Riverton School");
    assert_eq!(names(&map, "r").len(), 10);
    assert_eq!(names(&map, "aker"), [""; 0]);
}

#[test]
fn streets_of_one_name_are_told_apart_by_their_towns() {
    let mut sketch = town::sketch();
    sketch.node((60.0, 0.0), "place=village|name=Farfield");
    sketch.way(&[(60.0, 1.0), (61.0, 1.0)], "highway=residential|name=Baker Street");
    sketch.node((60.5, 1.1), "addr:street=Baker Street|addr:housenumber=12|addr:postcode=4711");
    let map = open(&sketch);
    let towns = |text| Vec::from_iter(search(&map, text).into_iter().map(|it| it.near.unwrap()));
    assert_eq!(towns("baker street"), ["Riverton", "Farfield"]);
    assert_eq!(towns("baker street, farf"), ["Farfield"]);
    assert_eq!(towns("12 Baker Street, Riverton"), ["Riverton"]);
    assert_eq!(search(&map, "Baker Street 12, 4711 Farfield")[0].location, place((60.5, 1.1)));
}

#[test]
fn a_house_is_found_with_its_number_before_or_after_and_a_missing_one_says_so() {
    let mut sketch = town::sketch();
    for (east, number) in [(0.51, "12"), (1.5, "12 A"), (2.0, "120"), (2.5, "7;9"), (2.7, "1-2")] {
        sketch.node((east, 1.1), &format!("addr:street=Baker Street|addr:housenumber={number}"));
    }
    sketch.way(&[(0.0, -3.0), (1.0, -3.0)], "highway=residential|name=1453. Sokak");
    sketch.node((0.5, -3.1), "addr:street=1453. Sokak|addr:housenumber=5");
    sketch.node((-5.0, 8.0), "addr:street=Long Lane|addr:housenumber=40");
    let map = open(&sketch);
    for text in ["Baker Street 12", "12 baker", "baker st no: 12"] {
        assert_eq!(names(&map, text), ["12", "12 A", "120"].map(|it| format!("Baker Street {it}")));
    }
    for (text, name) in [
        ("12a baker", "Baker Street 12 A"),
        ("baker street 12 a", "Baker Street 12 A"),
        ("baker 9", "Baker Street 9"),
        ("baker 1-2", "Baker Street 1-2"),
        ("1453 sokak 5", "1453. Sokak 5"),
        ("1453 sokak", "1453. Sokak"),
        ("3 school rd", "School Road 3"),
        ("long lane 40", "Long Lane 40"),
    ] {
        let found = search(&map, text).remove(0);
        assert_eq!((&found.name[..], found.missing_number), (name, None), "{text}");
    }
    assert_eq!(names(&map, "long lane"), ["Long Lane"]);
    let street = search(&map, "long lane 4").remove(0);
    assert_eq!((&street.name[..], street.missing_number.as_deref()), ("Long Lane", Some("4")));
}

#[test]
fn a_place_is_on_the_nearest_named_street_and_not_in_the_tunnel_under_it() {
    let mut sketch = town::sketch();
    sketch.way(&[(0.2, 1.05), (0.8, 1.05)], "highway=primary|tunnel=yes|name=Deep Tunnel");
    sketch.way(&[(0.0, -3.0), (9.0, -3.0)], "highway=trunk|ref=D 400");
    sketch.node((2.05, 1.2), "addr:street=Baker Street|addr:housenumber=20");
    let map = open(&sketch);
    let street = |spot| map.gazetteer().street_at(&place(spot));
    assert_eq!(street((0.5, 1.05)), Some("Baker Street"));
    assert_eq!(street((0.1, 1.3)), Some("Ash Avenue"));
    assert_eq!(
        [street((2.05, 1.2)), street((2.01, 1.2))],
        [Some("Baker Street"), Some("Cedar Avenue")]
    );
    assert_eq!(street((4.0, -3.1)), Some("D 400"));
    assert_eq!([street((-7.0, 0.4)), street((-7.0, 0.5))], [Some("Long Lane"), None]);
    assert_eq!(map.gazetteer().street_at(&Location::plane(1.0, 30.0).unwrap()), None);
}

#[test]
fn a_query_has_a_limit() {
    assert!(Query::new(&"ö".repeat(200)).is_ok());
    for text in ["ö".repeat(201), "a ".repeat(33)] {
        assert!(Query::new(&text).err().unwrap().to_string().contains("at most"));
    }
}

#[test]
fn helsinki_is_searched_in_both_its_languages() {
    let map = helsinki();
    let streets = names(map, "aleksanterinkatu");
    assert_eq!(streets.iter().filter(|name| *name == "Aleksanterinkatu").count(), 1);
    let swedish = search(map, "ALEXANDERSG").remove(0);
    assert_eq!((&swedish.name[..], swedish.alias), ("Aleksanterinkatu", Some("Alexandersgatan")));
    assert_eq!(names(map, "etelaespl")[0], "Eteläesplanadi");
    assert_eq!(names(map, "helsingin paarauta")[0], "Helsingin päärautatieasema");
    for text in ["12 mannerheimintie", "Mannerheimvägen 12, 00100 Helsinki"] {
        let house = search(map, text).remove(0);
        assert_eq!(house.name, "Mannerheimintie 12");
        assert_eq!(map.gazetteer().street_at(&house.location), Some("Mannerheimintie"));
    }
}
