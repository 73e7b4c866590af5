//! The benchmark files of Solomon, Li and Lim, and Cordeau. Each cost is worked by hand.

use crate::desk::{list, solve};

const SOLOMON: &str = include_str!("../../fuzz/seeds/files/solomon.txt");
const LI_AND_LIM: &str = include_str!("../../fuzz/seeds/files/li-and-lim.txt");
const CORDEAU: &str = include_str!("../../fuzz/seeds/files/cordeau.txt");
const DIAL_A_RIDE: &str = include_str!("../../fuzz/seeds/files/dial-a-ride.txt");

#[test]
fn solomons_loads_and_windows_hold() {
    // No vehicle holds both loads, and the places are 5 and 10 from the depot.
    let run = solve("p.txt", SOLOMON, "");
    assert_eq!(run.says(&["Solomon"]).json()["cost"], 30.0);
    assert_eq!(run.stop("2")["eta"], "1970-01-01T00:00:50Z");
    assert_eq!(run.json()["makespan"], 50.0 + 7.0 + 10.0);
}

#[test]
fn li_and_lims_pickup_comes_before_its_dropoff() {
    let run = solve("p.txt", LI_AND_LIM, "");
    assert_eq!(run.json()["cost"], 10.0 + 5.0 + 5.0);
    let stops = run.stops();
    assert_eq!([&stops[0]["task"], &stops[1]["action"]], ["2", "dropoff"]);
    assert_eq!(stops[1]["eta"], "1970-01-01T00:00:40Z");
}

#[test]
fn each_of_cordeaus_depots_has_its_vehicles() {
    let run = solve("p", CORDEAU, "");
    assert_eq!((list(&run.json()["routes"]).len(), &run.json()["cost"]), (2, &30.0.into()));
    assert_eq!(run.stop("2")["eta"], "1970-01-01T00:01:00Z");
    let too_short = solve("p", CORDEAU.replace("90 10", "15 10"), "");
    assert_eq!(too_short.visited(), ["1"]);
    let one_depot = "0 1 1 1\n0 10\n0 0 0 0 0 0 0\n1 3 4 0 5 1 1 1\n";
    assert_eq!(solve("p", one_depot, "").json()["cost"], 10.0);
}

#[test]
fn a_ride_is_no_longer_than_the_file_allows() {
    assert_eq!(solve("p", DIAL_A_RIDE, "").json()["cost"], 20.0);
    assert!(solve("p", DIAL_A_RIDE.replace("3 30", "3 4"), "").visited().is_empty());
}

#[test]
fn a_damaged_file_is_refused_by_its_line() {
    for (file, causes) in [
        (SOLOMON.replace("50", "fifty"), ["line 12", "not a row of numbers"]),
        (SOLOMON.replace("50", ""), ["line 12", "needs 7"]),
        (LI_AND_LIM.replace("2\t0\n", "3\t0\n"), ["line 3", "paired"]),
        (CORDEAU.replace("6 1 2 2", "6 1 3 2"), ["line 1", "7 more lines"]),
        (CORDEAU.replace("6 1 2 2", "5 1 2 2"), ["line 1", "type 5"]),
    ] {
        solve("p", file, "").is_refused(&causes);
    }
}
