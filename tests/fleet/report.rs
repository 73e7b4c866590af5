//! The report for a client, from the command and over HTTP, beside a running daemon.

use std::process::Command;

use serde_json::{Value, json};

use crate::common::{Daemon, http_get, rallyd};
use crate::{assert_refused, json, text};

const NASTY: &str = "=1+1<script>alert(1)</script>";

fn at(x: i32, y: i32) -> Value {
    json!({"x": x, "y": y})
}

fn cover(mut task: Value) -> Value {
    task["kind"] = "cover".into();
    json!({"type": "task.add", "task": task})
}

fn truck() -> Value {
    let truck = json!({"id": "t1", "name": "Truck one", "location": at(0, 0), "speed": 100, "passing_radius": 10});
    json!({"type": "agent.add", "agent": truck})
}

/// Each has an `event_id`, so all are on disk when this returns.
fn drive(daemon: &Daemon, places: impl IntoIterator<Item = Value>) {
    let fix = |place| json!({"type": "agent.position", "agent": "t1", "location": place});
    daemon.client().accept("ads", places.into_iter().map(fix));
}

/// Of an audience of 2,000, GPS proves 1,200 and the driver claims 300. One more task is cancelled.
fn campaign(daemon: Daemon) -> Daemon {
    let daemon = daemon.start();
    let events = [
        truck(),
        cover(json!({"id": "square", "name": NASTY, "location": at(100, 5), "value": 1200})),
        cover(json!({"id": "mall", "name": "Mall", "location": at(0, 900), "value": 300})),
        cover(json!({"id": "pier", "location": at(900, 900), "value": 500, "skills": ["boat"]})),
        cover(json!({"id": "fair", "location": at(-900, 0), "value": 7000})),
        json!({"type": "task.cancel", "task": "fair"}),
    ];
    daemon.client().accept("ads", events);
    drive(&daemon, [at(0, 0), at(200, 0), at(200, 200)]);
    daemon.client().accept("ads", [json!({"type": "task.done", "agent": "t1", "task": "mall"})]);
    daemon
}

fn command(daemon: &Daemon) -> Command {
    let mut command = rallyd();
    command.current_dir(daemon.folder()).args(["report", "--db"]).arg(daemon.db());
    command
}

fn report(daemon: &Daemon, file: &str, args: &[&str]) -> String {
    text(command(daemon).args(["--out", file]).args(args));
    std::fs::read_to_string(daemon.folder().join(file)).unwrap()
}

/// What a reader of the page sees, with one space between any two pieces.
fn words(page: &str) -> String {
    let pieces = page.split_once("<body>").unwrap().1.split('<');
    let pieces = pieces.filter_map(|piece| Some(piece.split_once('>')?.1));
    pieces.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_says<const N: usize>(page: &str, phrases: [&str; N]) {
    let words = words(page);
    phrases.iter().for_each(|phrase| assert!(words.contains(phrase), "no {phrase:?} in {words}"));
}

/// The properties of the features of one layer.
fn layer(geojson: &str, name: &str) -> Vec<Value> {
    let all: Value = serde_json::from_str(geojson).unwrap();
    let properties = all["features"].as_array().unwrap().iter().map(|it| it["properties"].clone());
    properties.filter(|it| it["layer"] == name).collect()
}

#[test]
fn the_page_keeps_gps_proof_apart_from_a_drivers_word() {
    let daemon = campaign(Daemon::embedded());
    let page =
        report(&daemon, "r.html", &["--title", "Tom & <b>Jerry", "--timezone", "Asia/Kolkata"]);
    assert_says(
        &page,
        [
            "Tom &amp; &lt;b&gt;Jerry",
            "Time zone: Asia/Kolkata",
            "GPS proof 60.0% 1,200 of 2,000 audience",
            "Driver’s word 15.0% 300 of 2,000 audience",
            "Not reached 25.0% 500 of 2,000 audience",
            "Truck one 1,200 300 400.0",
            "Mall – 100% 300",
            "Cancelled with nothing covered, and left out: 1 task.",
        ],
    );
    for class in ["gps", "word", "missed", "track"] {
        assert!(page.contains(&format!(r#"<path class="{class}""#)), "{class}");
    }
    assert!(["<script", "http:", "https:", "src="].iter().all(|it| !page.contains(it)));
}

#[test]
fn the_sheet_and_the_features_say_what_the_views_say() {
    let daemon = campaign(Daemon::embedded());
    let exposures =
        "SELECT task, agent, proof, share, audience + 0.0 FROM v_exposures ORDER BY task";
    assert_eq!(daemon.sql(exposures), ["mall|t1|report|1.0|300.0", "square|t1|track|1.0|1200.0"]);
    let hours = daemon.sql(
        "SELECT strftime('%Y-%m-%dT%H:00:00+05:30', at, '+330 minutes') FROM v_exposures ORDER BY task",
    );
    let sheet = report(&daemon, "r.CSV", &["--timezone", "Asia/Kolkata"]);
    let expected = [
        "task,name,status,hour,agent,proof,share,audience,frequency".to_owned(),
        format!("mall,Mall,done,{},t1,word,1,300,1", hours[0]),
        "pier,pier,unassigned,,,none,1,,".to_owned(),
        format!("square,'{NASTY},done,{},t1,gps,1,1200,1", hours[1]),
    ];
    assert_eq!(sheet.lines().collect::<Vec<_>>(), expected);

    let features = report(&daemon, "r.geojson", &[]);
    let audience = |it: &Value| json!([it["task"], it["gps_audience"], it["word_audience"]]);
    let tasks: Value = layer(&features, "task").iter().map(audience).collect();
    assert_eq!(tasks, json!([["mall", 0.0, 300.0], ["pier", 0.0, 0.0], ["square", 1200.0, 0.0]]));
    assert!(features.contains("[[0.0,0.0],[200.0,0.0],[200.0,200.0]]"), "{features}");
}

#[test]
fn a_period_leaves_out_what_came_before_and_after() {
    let daemon = campaign(Daemon::embedded());
    let done = &daemon.sql("SELECT at FROM v_exposures WHERE task = 'mall'")[0];
    let after = report(&daemon, "r.html", &["--from", done]);
    assert_says(&after, ["GPS proof 0% 0 of 800", "Driver’s word 37.5%", "No track is on record"]);
    let before = report(&daemon, "r.html", &["--to", done]);
    assert_says(&before, ["GPS proof 60.0%", "Driver’s word 0%", "Not reached 40.0%"]);
    assert_says(&report(&daemon, "r.html", &["--to", "2020-01-01"]), ["nothing to cover"]);
}

#[test]
fn with_tracks_off_the_proof_stays_and_no_position_does() {
    for daemon in
        [Daemon::embedded().args(["--tracks=false"]), Daemon::embedded().config("tracks = false")]
    {
        let daemon = campaign(daemon);
        assert_eq!(daemon.sql("SELECT count(*) FROM v_tracks"), ["0"]);
        assert_says(&report(&daemon, "r.html", &[]), ["GPS proof 60.0%", "No track is on record"]);
    }
}

#[test]
fn http_gives_the_same_files() {
    let daemon = campaign(Daemon::embedded());
    let port = daemon.http_url().rsplit(':').next().unwrap().parse().unwrap();
    let get = |path: &str| http_get(port, &format!("/v1/fleets/{path}")).unwrap();
    for format in ["csv", "geojson"] {
        let file = report(&daemon, &format!("r.{format}"), &["--timezone", "Asia/Kathmandu"]);
        assert_eq!(
            get(&format!("ads/report?format={format}&timezone=Asia/Kathmandu")),
            (200, file)
        );
    }
    assert_says(&get("ads/report?title=Spring").1, ["Spring", "GPS proof 60.0%"]);
    for query in ["format=pdf", "timezone=Mars", "from=soon", "zone=UTC"] {
        assert_eq!(get(&format!("ads/report?{query}")).0, 400, "{query}");
    }
    assert_eq!(get("other/report").0, 404);
}

#[test]
fn bad_flags_are_named_and_write_nothing() {
    let daemon = campaign(Daemon::embedded());
    for (args, cause) in [
        ("--out r.pdf", "must end in .html, .csv or .geojson"),
        ("--out nowhere/r.html", "its folder does not exist"),
        ("--out r.html --timezone Helsinki", "Europe/Helsinki"),
        ("--out r.html --from 3/4/2026", "is not a day or a time"),
        ("--out r.html --from 2026-03-02 --to 2026-03-01", "is not after from"),
        ("--out r.html --json", "cannot be used with"),
        ("--timezone UTC", "--out"),
    ] {
        assert_refused(command(&daemon).args(args.split(' ')), cause);
    }
    assert!(!daemon.folder().join("r.html").exists());
}

/// The first half of a street, which was booked twice, has had one pass.
fn half_a_street() -> Daemon {
    let daemon = Daemon::embedded().start();
    let (shape, exposures) =
        (json!({"line": [at(0, 0), at(1000, 0)]}), json!({"count": 2, "gap": 600}));
    let street = json!({"id": "avenue", "shape": shape, "value": 8000, "exposures": exposures});
    daemon.client().accept("ads", [truck(), cover(street)]);
    drive(&daemon, [at(0, 0), at(250, 0), at(495, 0), at(495, 200)]);
    daemon
}

#[test]
fn a_partly_proven_street_has_one_share_everywhere() {
    let daemon = half_a_street();
    let shares = "SELECT share, (SELECT total(share) FROM v_exposures), (SELECT total(audience) FROM v_exposures)
                  FROM v_coverage";
    assert_eq!(daemon.sql(shares), ["0.25|0.25|2000.0"]);
    assert_eq!(
        daemon.sql("SELECT location, shape ->> '$.line[1].x' + 0.0 FROM v_tasks"),
        ["|1000.0"]
    );
    let table = json(command(&daemon).args(["--by", "all"]));
    let counts =
        |row: &Value| json!([row["agent"], row["covered"], row["planned"], row["unassigned"]]);
    let counts: Value = table.as_array().unwrap().iter().map(counts).collect();
    assert_eq!(counts, json!([["t1", 0.25, 0, 0], [null, 0, 0.75, 0]]));

    let stretches = layer(&report(&daemon, "r.geojson", &[]), "stretch");
    let passed = stretches.iter().filter(|it| it["gps_passes"] == 1);
    assert!((passed.map(|it| it["share"].as_f64().unwrap()).sum::<f64>() - 0.5).abs() < 1e-6);
    let figures =
        ["GPS proof 25.0% 2,000 of 8,000", "Reach 4,000", "Frequency 1.0×", "Length covered 500.0"];
    assert_says(&report(&daemon, "r.html", &[]), figures);

    daemon.client().accept("ads", [json!({"type": "task.cancel", "task": "avenue"})]);
    assert_says(&report(&daemon, "r.html", &[]), ["Not delivered 75.0%", "cancelled part-way"]);
}

#[test]
fn a_survey_with_no_values_is_told_in_shares() {
    let daemon = Daemon::embedded().start();
    let field = json!({"area": [at(0, 0), at(300, 0), at(300, 40), at(0, 40)]});
    daemon.client().accept("ads", [truck(), cover(json!({"id": "field", "shape": field}))]);
    drive(&daemon, [at(0, 0), at(0, 10), at(300, 10)]);
    let page = report(&daemon, "r.html", &[]);
    assert_says(
        &page,
        [
            "GPS proof 50.0% of what was booked",
            "Operator’s word 0%",
            "Coverage by hour",
            "Area covered 6,000",
        ],
    );
    assert!(!words(&page).to_lowercase().contains("audience"));
}
