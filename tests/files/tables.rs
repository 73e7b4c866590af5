//! CSV and TSV as people save them.

use encoding_rs::{WINDOWS_1252, WINDOWS_1254};
use serde_json::json;

use crate::desk::{Desk, list, solve, utf16};

const FLAGS: &str = "--now 2030-03-14T06:00:00Z --timezone Europe/Berlin";
const CLEAN: &str = "\
id,name,lat,lon,priority,service,not_before
a,Café Müller,48.1371,11.5754,10,300,2030-03-14 09:30
b,Große Straße,48.1402,11.5601,0,1200.5,2030-04-03 14:00
";

#[test]
fn a_clean_table_fills_fields_and_meta_and_says_which() {
    let run = solve("p.csv", CLEAN, FLAGS);
    run.says(&[
        "2 tasks",
        "lat from \"lat\"",
        "service (seconds) from \"service\"",
        "kept in meta: \"name\"",
    ]);
    let stop = run.stop("a");
    assert_eq!(stop["location"], json!({"lat": 48.1371, "lon": 11.5754}));
    assert_eq!([&stop["priority"], &stop["meta"]], [&json!(10), &json!({"name": "Café Müller"})]);
    assert_eq!(
        [&stop["eta"], &run.stop("b")["eta"]],
        ["2030-03-14T08:30:00Z", "2030-04-03T12:00:00Z"]
    );
}

#[test]
fn however_it_was_saved_the_plan_is_the_same() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    let dates = |first, second| {
        CLEAN.replace("2030-03-14 09:30", first).replace("2030-04-03 14:00", second)
    };
    let header = |header| format!("{header}\n{}", CLEAN.split_once('\n').unwrap().1);
    let quoted: String =
        CLEAN.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\", \""))).collect();
    let texts = [
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace('\n', ",\n\n,,,\n  \n"),
        format!(
            "sep=:\n{}",
            CLEAN
                .replace(',', "\":\"")
                .replace('\n', "\"\n\"")
                .replacen("id", "\"id", 1)
                .trim_end_matches('"')
        ),
        format!("Calls for Thursday, by latitude\n\nExported:;today\n{german}"),
        german.replace("1200,5", "1.200,5"),
        quoted.replace("1200.5", "1,200.5"),
        header("ID,name,LATITUDE,LONGITUDE,Priority,Service Time,Not Before"),
        header("task_id,name,stop_lat,lng,prio,service (s),earliest"),
        dates("14/03/2030 09:30", "03/04/2030 14:00"),
        dates("3/14/2030 9:30:00 AM", "4/3/2030 2:00:00 PM"),
        dates("14.03.2030 09:30", "3 Apr 2030 14:00"),
        CLEAN.replace(",300,", ",5 min,").replace(",0,", ",N/A,").replace(",10,", ",10.0,"),
    ];
    let encoded = [
        utf16(&format!("\u{feff}{}", CLEAN.replace(',', "\t")), u16::to_le_bytes),
        WINDOWS_1252.encode(&german).0.into_owned(),
    ];
    let expected = solve("p.csv", CLEAN, FLAGS).json();
    for saved in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(
            solve("p.txt", &saved, FLAGS).json(),
            expected,
            "{}",
            String::from_utf8_lossy(&saved)
        );
    }
}

#[test]
fn a_guessed_code_page_is_named_and_can_be_overruled() {
    let saved = WINDOWS_1254.encode("id,x,y\nIğdır,0,0\n").0;
    solve("p.csv", &saved, "").says(&["--encoding"]);
    assert_eq!(solve("p.csv", &saved, "--encoding windows-1254").visited(), ["Iğdır"]);
    let damaged = ["id,x,y\nMüßig,0,0\nK".as_bytes(), b"\xf6ln,1,1\n"].concat();
    solve("p.csv", damaged, "").is_refused(&["line 3", "UTF-8"]);
}

#[test]
fn what_is_ambiguous_names_the_row_the_cause_and_the_flag() {
    let date = "x,y,not_before\r\n\r\n0,0,03/04/2030 10:00\r\n";
    solve("p.csv", date, FLAGS).is_refused(&[
        "row 3",
        "03/04/2030",
        "day first or month first",
        "--date-order",
    ]);
    solve("p.csv", date, "--date-order dmy").is_refused(&["row 3", "no offset", "--timezone"]);
    for (order, eta) in [("dmy", "2030-04-03T08:00:00Z"), ("mdy", "2030-03-04T09:00:00Z")] {
        let flags = format!("--now 2030-01-01 --timezone Europe/Berlin --date-order {order}");
        assert_eq!(solve("p.csv", date, &flags).stop("1")["eta"], eta);
    }
    let fixed = "--now 2030-01-01 --timezone -05:00 --date-order dmy";
    assert_eq!(solve("p.csv", date, fixed).stop("1")["eta"], "2030-04-03T15:00:00Z");
    let mixed = "x,y,deadline\n0,0,13/04/2030\n0,0,04/13/2030\n0,0,03/04/2030\n";
    solve("p.csv", mixed, FLAGS).is_refused(&["row 4", "--date-order"]);

    for number in ["x,y,service\n0,0,\"1,250\"\n", "x;y;service\n0;0;1,250\n"] {
        solve("p.csv", number, "").is_refused(&["row 2", "1,250", "--decimal"]);
        assert_eq!(solve("p.csv", number, "--decimal point").json()["makespan"], 1250.0);
        assert_eq!(solve("p.csv", number, "--decimal comma").json()["makespan"], 1.25);
    }
    solve("p.csv", "lat;lon;service\n1.5;2.5;1.250\n", "").is_refused(&["--decimal"]);

    let trips = "from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n";
    solve("p.csv", trips, "").is_refused(&["\"from_lat\"", "\"to_lat\"", "--column"]);
    assert_eq!(
        solve("p.csv", trips, "--column lat=to_lat,lon=4").stop("1")["location"],
        json!({"lat": 3.0, "lon": 4.0})
    );
}

#[test]
fn a_damaged_row_is_refused_by_its_number() {
    for (row, cause) in [
        ("c,48,1,11,5", "5 cells"),
        ("\"c,48.1,11.5\nd,48.2,11.6", "never closed"),
        ("\"c,48.1,11.5\n\"d\",48.2,11.6", "never closed"),
        ("c,#REF!,11.5", "not a number"),
        ("c,NaN,11.5", "not a number"),
        ("c,48.1,", "\"lon\" is empty"),
        (",48.1,11.5", "no id"),
        ("c,,", "--skip-unplaced"),
    ] {
        solve("p.csv", format!("id,lat,lon\na,48,11\n{row}\n"), "").is_refused(&["row 3", cause]);
    }
    solve("p.csv", "48.1,11.5\n48.2,11.6\n", "").is_refused(&["no header", "--column"]);
    let skipped = solve("p.csv", "id,lat,lon\nb,,\na,48,11\n", "--skip-unplaced");
    assert_eq!(skipped.says(&["left out", "row 2"]).visited(), ["a"]);
}

#[test]
fn a_row_of_totals_is_no_place_but_a_shop_of_that_name_is() {
    let table = |last: &str| solve("p.csv", format!("id,lat,lon\na,1.5,3\nb,2,4\n{last}\n"), "");
    for totals in ["Total,3.5,7", "SUM:,,"] {
        assert_eq!(table(totals).says(&["row 4 holds totals"]).visited(), ["a", "b"]);
    }
    assert_eq!(table("Total,2.1,4").visited(), ["Total", "a", "b"]);
}

#[test]
fn ids_come_from_a_column_that_tells_rows_apart() {
    let ids = |table: &str, flags| solve("p.csv", table, flags).visited();
    assert_eq!(ids("zone_id,stop_id,x,y\n1,007,0,0\n1,008,1,1\n", ""), ["007", "008"]);
    assert_eq!(ids("Name,x,y\nMill,0,0\nPier,1,1\n", ""), ["Mill", "Pier"]);
    assert_eq!(ids("Name,x,y\nMill,0,0\nMill,1,1\n", ""), ["1", "2"]);
    let repeated = "id,x,y\na,0,0\na,1,1\n";
    solve("p.csv", repeated, "").is_refused(&["rows 2 and 3", "--column id="]);
    assert_eq!(ids(repeated, "--column id="), ["1", "2"]);
}

#[test]
fn column_overrides_what_is_recognised() {
    let table = "X,Y,Dauer,priority\n11.5,48.25,2,High\n";
    solve("p.csv", table, "").is_refused(&["row 2", "High", "--column priority="]);
    solve("p.csv", table, "--column priority=")
        .says(&["taken as a plane", "--column lon=\"X\",lat=\"Y\""]);
    let run = solve("p.csv", table, "--column priority= --column lat=y,lon=x,service_min=dauer");
    assert_eq!(run.stop("1")["location"], json!({"lat": 48.25, "lon": 11.5}));
    assert_eq!(
        (&run.stop("1")["meta"], &run.json()["makespan"]),
        (&json!({"priority": "High"}), &json!(120.0))
    );
    solve("p.csv", table, "--column servise=Dauer").is_refused(&["\"service\""]);
    solve("p.csv", table, "--column service=Zeit").is_refused(&["\"Zeit\"", "\"Dauer\""]);
}

#[test]
fn one_cell_may_hold_both_angles_if_their_order_is_known() {
    for (table, flags) in [
        ("\"Lat, Long\"\n\"48.5, 11.25\"\n", ""),
        ("WKT\nPOINT (11.25 48.5)\n", ""),
        ("n;GPS\n1;48°30'N 11°15'E\n", "--column latlon=GPS"),
    ] {
        assert_eq!(
            solve("p.csv", table, flags).stop("1")["location"],
            json!({"lat": 48.5, "lon": 11.25})
        );
    }
}

#[test]
fn a_column_that_only_shares_a_fields_name_stays_in_meta() {
    let run = solve(
        "p.csv",
        "x,y,kind,photo,delivery_zip,note,note,\n0,0,school,a.jpg,80331,p,q,r\n",
        "",
    );
    let meta = json!({"kind": "school", "photo": "a.jpg", "delivery_zip": "80331", "note": "p", "note (7)": "q", "column 8": "r"});
    assert_eq!(run.stop("1")["meta"], meta);
}

#[test]
fn tables_of_tasks_and_agents_plan_as_the_same_json_does() {
    let tasks = "\
id,x,y,kind,skills,delivery,pickup_seats,dropoff_x,dropoff_y,agent,not_after,deadline
a,100,0,,\"medic, crane\",8,,,,,09:00,
b,200,0,,,8,,,,Team 1,,07:01
c,0,300,,,,3,0,500,,,
d,0,400,Cover,,,,,,,,
";
    let agents = "\
Name,x,y,end,end_x,end_y,Speed (km/h),skills,capacity,capacity.seats,reload_x,reload_y,shift_start,break (min),break_not_after,passing_radius
Team 1,0,0,start,,,7.2,medic;crane,10,,50,0,07:30,10,07:31,
bus,0,100,,0,600,36,,,4,,,,,,5
";
    let at = |x, y| json!({"x": x, "y": y});
    let time = |clock| format!("2030-03-14T{clock}:00+01:00");
    let problem = json!({
        "agents": [
            {"id": "Team-1", "location": at(0, 0), "end": "start", "speed": 2, "skills": ["medic", "crane"], "capacity": 10,
             "reload_at": [at(50, 0)], "shift_start": time("07:30"), "breaks": [{"duration": 600, "not_after": time("07:31")}], "name": "Team 1", "meta": {"Name": "Team 1"}},
            {"id": "bus", "location": at(0, 100), "end": at(0, 600), "speed": 10, "capacity": {"seats": 4}, "passing_radius": 5, "name": "bus", "meta": {"Name": "bus"}},
        ],
        "tasks": [
            {"id": "a", "location": at(100, 0), "skills": ["medic", "crane"], "delivery": 8, "not_after": time("09:00")},
            {"id": "b", "location": at(200, 0), "delivery": 8, "agent": "Team-1", "deadline": time("07:01")},
            {"id": "c", "location": at(0, 300), "pickup": {"seats": 3}, "dropoff": {"location": at(0, 500)}},
            {"id": "d", "location": at(0, 400), "kind": "cover"},
        ],
    });
    let desk =
        Desk::with("tasks.csv", tasks).and("agents.csv", agents).and("p.json", problem.to_string());
    let plan = desk.solve(&format!("tasks.csv --agents agents.csv {FLAGS}")).json();
    assert_eq!(plan, desk.solve(&format!("p.json {FLAGS}")).json());
    assert!(list(&plan["unassigned"]).is_empty());
}

#[test]
fn an_agent_opts_out_of_standby_in_a_spreadsheets_own_words() {
    let run = |cell: &str| {
        let agents = format!("id,x,y,Standby\na,0,0,{cell}\nb,5,5,YES\n");
        Desk::with("tasks.csv", "id,x,y\nt,1,0\n")
            .and("agents.csv", agents)
            .solve("tasks.csv --agents agents.csv")
    };
    for cell in ["no", "FALSE", "0", "Nein"] {
        assert_eq!(run(cell).json()["routes"][0].get("meta"), None, "{cell}");
    }
    run("perhaps").is_refused(&["yes or no"]);
}
