use super::tile::MOST_POINTS;
use super::{Scenery, Tile, TileAddress};
use crate::map::drawing::{Kind, Line, Point, Shelf, WORLD_BITS, area, contains};
use crate::map::position::Position;
use crate::map::tests::sketch::{Member, Sketch, Spot, degrees};
use crate::map::tests::{helsinki, open, town};

/// The tile that holds a place, and the place in the tile's units.
fn tile_at(scenery: &Scenery, zoom: u8, (lat, lon): (f64, f64)) -> (Tile<'_>, Point) {
    let Point { x, y } = Point::of(Position::from_degrees(lat, lon));
    let [x, y] = [x, y].map(|it| it >> (WORLD_BITS - 12 - zoom));
    let address = TileAddress::new(zoom, x as u32 / 4096, y as u32 / 4096).unwrap();
    (scenery.tile(address), Point { x: x % 4096, y: y % 4096 })
}

fn lines(tile: &Tile<'_>, kind: Kind) -> Vec<Vec<Point>> {
    let walk = |at: &mut Point, [x, y]: &[i32; 2]| {
        *at = Point { x: at.x + x, y: at.y + y };
        Some(*at)
    };
    let all = tile.shapes.get(&kind).into_iter().flatten();
    all.map(|steps| steps.iter().scan(Point::default(), walk).collect()).collect()
}

/// As the page fills and stacks the rings. Every zoom must agree.
#[track_caller]
fn is_wet(scenery: &Scenery, place: (f64, f64)) -> bool {
    let answers = [13, 15, 18].map(|zoom| {
        let (tile, at) = tile_at(scenery, zoom, place);
        let fills = |kind| {
            let rings = lines(&tile, kind).into_iter().filter(|ring| contains(ring, at));
            rings.map(|ring| area(&ring).signum()).sum::<f64>() != 0.0
        };
        fills(Kind::Water) || fills(Kind::Sea) && !fills(Kind::Island)
    });
    assert_eq!(answers, [answers[0]; 3], "{place:?}");
    answers[0]
}

#[track_caller]
fn assert_water(sketch: &Sketch, wet: &[Spot], dry: &[Spot]) {
    let map = open(sketch);
    let found = wet.iter().chain(dry).filter(|&&spot| is_wet(map.scenery(), degrees(spot)));
    assert_eq!(found.copied().collect::<Vec<_>>(), wet);
}

/// Anticlockwise, as an island's coast runs.
fn square((x, y): Spot, side: f64) -> [Spot; 5] {
    [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]
}

/// One street, on a map that reaches from -10 to 10 both ways.
fn shore_town(street: Spot) -> Sketch {
    let mut sketch = Sketch::default();
    sketch.way(&[street, (street.0 + 0.2, street.1)], "highway=residential");
    sketch.node((-10.0, -10.0), "place=hamlet|name=Here");
    sketch.node((10.0, 10.0), "place=hamlet|name=There");
    sketch
}

const COAST: &str = "natural=coastline";

#[test]
fn a_far_view_has_the_main_roads_and_a_close_one_has_all() {
    let map = open(&town::sketch());
    let kinds = |zoom, spot| {
        Vec::from_iter(tile_at(map.scenery(), zoom, degrees(spot)).0.shapes.into_keys())
    };
    assert_eq!(kinds(3, (0.0, 0.0)), []);
    assert_eq!(kinds(10, (0.0, 0.0)), [Kind::Tertiary, Kind::River, Kind::Ferry]);
    assert_eq!(kinds(18, (3.5, 3.0)), [Kind::Path, Kind::River]);
    assert_eq!(kinds(18, (6.45, 3.1)).last(), Some(&Kind::Building));
    assert_eq!(kinds(14, (500.0, 0.0)), []);
    let corners = [town::at(-10.0, -2.0), town::at(9.2, 10.0)];
    let extent = map.scenery().extent().unwrap().map(|it| Position::of(&it));
    assert_eq!(extent, corners.map(|it| Position::of(&serde_json::from_value(it).unwrap())));
}

#[test]
fn a_street_of_many_ways_is_named_whole_and_once_across_a_tile_edge() {
    // Two tiles of zoom 15 meet at longitude 0.
    let mut sketch = Sketch::default();
    let nodes = (-3..=2).map(|step| sketch.node_at((1.0, f64::from(step) * 0.0005), ""));
    for pair in nodes.collect::<Vec<_>>().windows(2) {
        sketch.way_through(pair, "highway=residential|name=Meridian Street");
    }
    let map = open(&sketch);
    let [west, east] = [-0.001, 0.001].map(|lon| tile_at(map.scenery(), 15, (1.0, lon)).0);
    assert_eq!([&west, &east].map(|tile| lines(tile, Kind::Street).len()), [1, 1]);
    assert!(east.labels.is_empty());
    let [label] = &west.labels[..] else { panic!("{:?}", west.labels) };
    assert_eq!((label.text, label.along.unwrap().map(i32::abs)), ("Meridian Street", [932, 0]));
}

#[test]
fn a_lake_of_several_ways_keeps_its_island_dry_whichever_way_they_run() {
    for is_reversed in [false, true] {
        let mut sketch = shore_town((5.0, 5.0));
        let [a, b, c, d, _] = square((0.0, 0.0), 3.0);
        let mut island = square((1.0, 1.0), 1.0);
        if is_reversed {
            island.reverse();
        }
        let members = [("outer", &[a, b, c][..]), ("outer", &[a, d, c]), ("inner", &island)];
        let members = members.map(|(role, spots)| (role, Member::Way(sketch.way(spots, ""))));
        sketch.relation(&members, "type=multipolygon|natural=water");
        assert_water(&sketch, &[(0.5, 0.5), (2.5, 1.5)], &[(1.5, 1.5), (3.5, 1.5)]);
    }
}

#[test]
fn a_lake_that_is_cut_off_shows_only_the_shore_that_is_known() {
    let mut sketch = shore_town((5.0, 5.0));
    let shore = Member::Way(sketch.way(&square((0.0, 0.0), 3.0)[..4], ""));
    let island = Member::Way(sketch.way(&square((1.0, 1.0), 1.0), ""));
    let members = [("outer", shore), ("outer", Member::Way(999)), ("inner", island)];
    sketch.relation(&members, "type=multipolygon|natural=water");
    assert_water(&sketch, &[], &[(0.5, 0.5), (1.5, 1.5)]);
    let map = open(&sketch);
    assert!(!lines(&tile_at(map.scenery(), 16, degrees((3.0, 1.0))).0, Kind::Shore).is_empty());
}

#[test]
fn the_sea_lies_to_the_right_of_a_coast_that_stops_short_of_the_edge() {
    let mut sketch = shore_town((0.0, 5.0));
    sketch.way(&[(0.0, 1.0), (9.0, 0.0)], COAST);
    sketch.way(&[(-9.0, 0.0), (0.0, 1.0)], COAST);
    sketch.way(&square((2.0, -6.0), 2.0), COAST);
    let wet = [(0.0, 0.5), (-9.8, -9.8), (9.8, -0.5)];
    assert_water(&sketch, &wet, &[(0.0, 1.5), (3.0, -5.0), (9.8, 9.8)]);
}

#[test]
fn a_strait_has_land_on_both_sides_and_a_gap_in_its_coast_is_bridged() {
    let mut sketch = shore_town((0.0, 5.0));
    sketch.way(&[(-10.0, 2.0), (0.0, 2.0)], COAST);
    sketch.way(&[(1.0, 2.0), (10.0, 2.0)], COAST);
    sketch.way(&[(10.0, -2.0), (-10.0, -2.0)], COAST);
    assert_water(&sketch, &[(0.5, 0.0), (-9.0, 1.0)], &[(0.5, 3.0), (0.5, -3.0)]);
}

#[test]
fn an_island_alone_has_sea_all_round_it() {
    let mut sketch = shore_town((0.0, 0.0));
    sketch.way(&square((-2.0, -2.0), 4.0), COAST);
    assert_water(&sketch, &[(3.0, 0.0), (-9.0, 9.0)], &[(1.0, 1.0)]);
}

#[test]
fn a_coast_that_would_drown_the_streets_gets_no_sea() {
    let mut sketch = shore_town((0.0, 5.0));
    sketch.way(&[(10.0, 0.0), (-10.0, 0.0)], COAST);
    assert_water(&sketch, &[], &[(0.0, 5.0), (0.0, -5.0)]);
}

#[test]
fn any_heap_of_coasts_and_lakes_gives_tiles() {
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut sketch = shore_town((0.0, 0.0));
        // Few places, so that they repeat, and among them the ends of the world.
        let (lats, lons) = ([-90.0, 0.0, 1e-7, 1.0, 90.0], [-180.0, 0.0, 1e-7, 1.0, 180.0]);
        for _ in 0..random.usize(1..9) {
            let nodes = (0..random.usize(..7)).map(|_| match random.u8(..8) {
                0 => 999,
                _ => sketch.node_at((lats[random.usize(..5)], lons[random.usize(..5)]), ""),
            });
            let nodes: Vec<_> = nodes.collect();
            let tags = [COAST, COAST, "natural=water|name=Lake", "highway=primary|name=Road"];
            sketch.way_through(&nodes, tags[random.usize(..4)]);
        }
        let map = open(&sketch);
        for (zoom, place) in [0, 7, 18].into_iter().zip([(0.0, 0.0), (90.0, -180.0), (1.0, 1.0)]) {
            let (tile, _) = tile_at(map.scenery(), zoom, place);
            let mut points = tile.shapes.keys().flat_map(|&kind| lines(&tile, kind).concat());
            assert!(points.all(|it| it.x.abs().max(it.y.abs()) < 5000), "seed {seed}");
        }
    }
}

#[test]
fn a_layer_that_would_overfill_a_tile_is_left_out_whole() {
    let layer = |kind, count: usize| {
        let line =
            |y| Line { kind, name: None, points: vec![Point { x: 0, y }, Point { x: 1 << 29, y }] };
        Shelf::new((0..count as i32).map(line).collect())
    };
    let layers = [layer(Kind::Motorway, 10), layer(Kind::Street, MOST_POINTS / 2)];
    let tile = Tile::cut(TileAddress::new(0, 0, 0).unwrap(), layers.iter());
    assert_eq!([Kind::Motorway, Kind::Street].map(|kind| lines(&tile, kind).len()), [10, 0]);
}

#[test]
fn helsinki_has_its_bay_its_streets_and_their_names() {
    let scenery = helsinki().scenery();
    let (bay, station) = ((60.1772, 24.9460), (60.1710, 24.9414));
    assert!(is_wet(scenery, bay) && !is_wet(scenery, station));
    let (tile, _) = tile_at(scenery, 15, station);
    for kind in [Kind::Primary, Kind::Street, Kind::Rail, Kind::Green, Kind::Building] {
        assert!(tile.shapes.contains_key(&kind), "{kind:?}");
    }
    assert!(tile.labels.iter().any(|label| label.text == "Kaivokatu" && label.along.is_some()));
    let points = |zoom| lines(&tile_at(scenery, zoom, station).0, Kind::Primary).concat().len();
    assert!((1..points(11)).contains(&points(7)), "{} {}", points(7), points(11));
}
