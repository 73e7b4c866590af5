//! TSPLIB and VRPLIB files. Each cost is worked by hand from the format's rules.

use crate::desk::{list, solve};

fn tour(weight_type: &str, nodes: &str) -> String {
    let size = nodes.lines().count();
    format!(
        "NAME : t\nTYPE : TSP\nDIMENSION : {size}\nEDGE_WEIGHT_TYPE : {weight_type}\nNODE_COORD_SECTION\n{nodes}\nEOF\n"
    )
}

const TRIANGLE: &str = "1 0 0\n2 10 10\n3 20 1";

#[test]
fn a_tour_is_closed_and_measured_by_its_weight_type() {
    // The sides are 14.14, 13.45 and 20.02.
    for (weight_type, cost) in [
        ("EUC_2D", 14 + 13 + 20),
        ("CEIL_2D", 15 + 14 + 21),
        ("MAN_2D", 20 + 19 + 21),
        ("MAX_2D", 10 + 10 + 20),
        ("ATT", 5 + 5 + 7),
    ] {
        let run = solve("t.tsp", tour(weight_type, TRIANGLE), "");
        assert_eq!(run.json()["cost"], f64::from(cost), "{weight_type}");
        assert_eq!(run.visited(), ["1", "2", "3"]);
    }
    // A degree and 30 minutes of the equator is 166.98 km, and one is added before it is cut.
    assert_eq!(
        solve("t.tsp", tour("GEO", "1 0.00 0.00\n2 0.00 1.30"), "").json()["cost"],
        2.0 * 167.0
    );
    assert_eq!(solve("t.tsp", tour("EUC_2D", TRIANGLE), "--end last").json()["cost"], 27.0);
}

#[test]
fn every_layout_of_explicit_weights_gives_the_same_tour() {
    let explicit = |kind: &str, layout: &str, weights: &str| {
        format!(
            "TYPE: {kind}\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}\n"
        )
    };
    for (layouts, weights) in [
        (&["FULL_MATRIX"][..], "999 1 50 8 1 999\n2 70 50 2 999 4 8 70 4 999"),
        (&["UPPER_ROW", "LOWER_COL"], "1 50 8 2 70 4"),
        (&["LOWER_ROW", "UPPER_COL"], "1 50 2 8 70 4"),
        (&["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], "0 1 50 8 0 2 70 0 4 0"),
        (&["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], "0 1 0 50 2 0 8 70 4 0"),
    ] {
        for layout in layouts {
            assert_eq!(
                solve("t.tsp", explicit("TSP", layout, weights), "").json()["cost"],
                15.0,
                "{layout}"
            );
        }
    }
    let one_way =
        solve("t.atsp", explicit("ATSP", "FULL_MATRIX", "0 9 9 1\n1 0 9 9\n9 1 0 9\n9 9 1 0"), "");
    assert_eq!(one_way.json()["cost"], 4.0);
    let order: Vec<_> = one_way
        .stops()
        .into_iter()
        .map(|stop| stop["task"].clone())
        .filter(|task| task.is_string() && task != "1")
        .collect();
    assert_eq!(order, ["4", "3", "2"]);
}

#[test]
fn without_a_matrix_the_summary_gives_the_rounded_distance() {
    let run = solve("t.tsp", tour("CEIL_2D", TRIANGLE), "--unrounded");
    let exact = 200_f64.sqrt() + 181_f64.sqrt() + 401_f64.sqrt();
    assert!((run.json()["cost"].as_f64().unwrap() - exact).abs() < 1e-2);
    run.says(&["distance 50.0 as the file rounds it"]);
    let nodes: String = (1..=2501).map(|node| format!("{node} {node} 0\n")).collect();
    let large = solve("t.tsp", tour("EUC_2D", &nodes), "--agents 0");
    assert_eq!(list(&large.says(&["up to 2500 nodes"]).json()["unassigned"]).len(), 2501);
}

const CVRP: &str = "\
TYPE : \tCVRP\t\r
DIMENSION : 3\r
EDGE_WEIGHT_TYPE : EUC_2D\r
CAPACITY : 10\r
NODE_COORD_SECTION\t\r
1 10 10\r
2 0 0\r
3 20 1\r
DEMAND_SECTION\r
1 6\r
2 0\r
3 6\r
DEPOT_SECTION\r
 2\r
 -1\r
";

#[test]
fn vehicles_leave_the_depot_with_their_capacity() {
    let run = solve("t.vrp", CVRP, "");
    assert_eq!(run.visited(), ["1", "3"]);
    assert_eq!(run.json()["cost"], 2.0 * 14.0 + 2.0 * 20.0);
    assert_eq!(solve("t.vrp", CVRP, "--agents 1").json()["unassigned"][0]["reason"], "capacity");
}

#[test]
fn with_windows_distances_are_cut_to_one_decimal() {
    let file = CVRP
        .replace("CVRP", "VRPTW")
        .replace("CAPACITY : 10", "CAPACITY : 20\nVEHICLES : 1\nSERVICE_TIME : 5")
        + "TIME_WINDOW_SECTION\n1 50 60\n2 0 100\n3 0 30\n";
    let run = solve("t.vrp", file, "");
    let figure = |name: &str| (run.json()[name].as_f64().unwrap() * 100.0).round() / 100.0;
    assert_eq!([figure("cost"), figure("makespan")], [47.5, 69.1]);
    assert_eq!(run.stop("1")["eta"], "1970-01-01T00:00:50Z");
}

#[test]
fn what_cannot_be_honoured_is_named() {
    let fixed = tour("EUC_2D", TRIANGLE).replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1");
    assert_eq!(
        solve("t.tsp", fixed, "").says(&["not honoured", "FIXED_EDGES_SECTION"]).visited().len(),
        3
    );
    let sound = tour("EUC_2D", TRIANGLE);
    for (file, cause) in [
        (sound.replace("TSP", "SOP"), "\"SOP\""),
        (sound.replace("EUC_2D", "XRAY1"), "\"XRAY1\""),
        (sound.replace(": 3", ": 4"), "DIMENSION is 4"),
        (sound.replace("3 20", "2 20"), "node 2 is given twice"),
        (sound.replace("10 10", "10 1O"), "line 7"),
        (CVRP.replace(" 2\r\n -1", "1 2 -1"), "several depots"),
    ] {
        solve("t.tsp", file, "").is_refused(&[cause]);
    }
}
