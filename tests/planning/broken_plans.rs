//! The checker scores a plan written out in full, and catches each way of spoiling it.

use rallyd::{Plan, Rule, Verdict, check};
use serde_json::{Value, json};

use crate::support::{at, fleet, on_line, parse, placed};

pub fn problem() -> Value {
    let truck = json!({
        "end": "start", "skills": ["medic"], "capacity": 5, "reload_at": [at(25, 0)],
        "reload_service": 5, "breaks": [{"duration": 10, "not_before": 15, "not_after": 20}],
        "shift_end": 135, "max_distance": 100, "fixed_cost": 7, "cost_per_load_distance": 0.5,
        "stop_radius": 2, "passing_radius": 1,
    });
    let boat = json!({"id": "boat", "carrier": "truck", "cost_per_distance": 2});
    let tasks = [
        on_line(
            "aid",
            10,
            json!({"delivery": 4, "skills": ["medic"], "service": 3, "not_after": 10}),
        ),
        on_line(
            "hill",
            20,
            json!({"photo": {"cost": 6, "radius": 9}, "deadline": 30, "priority": 1}),
        ),
        on_line(
            "ride",
            30,
            json!({"pickup": 2, "dropoff": {"location": at(40, 0), "not_after": 60}}),
        ),
        on_line("shore", 50, json!({"agent": "boat"})),
        on_line("isle", 55, json!({})),
        placed("roof", at(20, 9), json!({"kind": "cover"})),
        placed("sign", at(15, 1), json!({"kind": "cover"})),
        placed("gate", at(0, 2), json!({"kind": "cover"})),
        on_line("spare", 900, json!({})),
    ];
    fleet("cost", &[on_line("truck", 0, truck), boat], &tasks)
}

pub fn plan() -> Value {
    let stop = |action: &str, x: i32, eta: i32, mut fields: Value| {
        fields["action"] = json!(action);
        fields["eta"] = json!(eta);
        on_line("", x, fields)
    };
    let truck = [
        stop("visit", 10, 10, json!({"task": "aid"})),
        stop("break", 10, 15, json!({})),
        stop(
            "photo",
            20,
            35,
            json!({"task": "hill", "late_by": 5, "covers": ["roof"], "passes": ["sign"]}),
        ),
        stop("reload", 25, 40, json!({})),
        stop("visit", 30, 50, json!({"task": "ride"})),
        stop("dropoff", 40, 60, json!({"task": "ride"})),
        stop("transfer", 50, 70, json!({"agent": "boat"})),
        stop("end", 0, 130, json!({})),
    ];
    let boat = [
        stop("visit", 50, 70, json!({"task": "shore"})),
        stop("visit", 55, 75, json!({"task": "isle"})),
        stop("end", 50, 80, json!({})),
    ];
    json!({
        "routes": [
            // 7 fixed, 100 driven, 0.5 × (4 × 10 + 2 × 10) for the load, and 6 for the photo.
            {"agent": "truck", "cost": 143, "distance": 100, "duration": 130, "covers": ["gate"], "stops": truck},
            {"agent": "boat", "cost": 20, "distance": 10, "duration": 80, "stops": boat},
        ],
        "unassigned": [{"task": "spare", "reason": "range", "detail": ""}],
        "cost": 163, "distance": 110, "makespan": 130,
    })
}

pub fn verdict(problem: &Value, plan: Value) -> Verdict {
    check(&parse(problem), &serde_json::from_value::<Plan>(plan).unwrap())
}

pub fn rules(verdict: &Verdict) -> Vec<Rule> {
    verdict.violations.iter().map(|violation| violation.rule).collect()
}

/// Sets what the JSON pointer names. `null` takes it out.
pub fn with(mut document: Value, pointer: &str, value: Value) -> Value {
    let (owner, key) = pointer.rsplit_once('/').unwrap();
    match (document.pointer_mut(owner).unwrap(), value) {
        (Value::Array(list), Value::Null) => drop(list.remove(key.parse().unwrap())),
        (Value::Object(fields), Value::Null) => drop(fields.remove(key).unwrap()),
        (owner, value) => owner[key] = value,
    }
    document
}

#[test]
fn a_valid_plan_gets_its_figures() {
    let verdict = verdict(&problem(), plan());
    assert_eq!(verdict.violations, []);
    assert_eq!((verdict.cost, verdict.distance, verdict.makespan), (163.0, 110.0, 130.0));
    assert_eq!(verdict.response, 10.0 + 2.0 * 35.0 + 35.0 + 35.0 + 50.0 + 70.0 + 75.0);
    assert_eq!((verdict.lateness, verdict.unassigned), (2.0 * 5.0, 1));
}

#[test]
fn a_stricter_problem_breaks_exactly_one_rule() {
    for (pointer, value, rule) in [
        ("/agents/0/skills", json!([]), Rule::Skills),
        ("/agents/0/capacity", json!(3.9), Rule::Capacity),
        ("/agents/0/shift_end", json!(129), Rule::Shift),
        ("/agents/0/max_distance", json!(99.9), Rule::Range),
        ("/agents/0/stop_radius", json!(1.9), Rule::Coverage),
        ("/agents/0/passing_radius", json!(0.9), Rule::Coverage),
        ("/agents/1/shift_end", json!(79), Rule::Shift),
        ("/agents/1/breaks", json!([{"duration": 1, "not_after": 79}]), Rule::Break),
        ("/tasks/0/not_after", json!(9), Rule::Window),
        ("/tasks/1/photo/radius", json!(8.9), Rule::Coverage),
        ("/tasks/1/deadline", json!(20), Rule::LateBy),
        ("/tasks/2/pickup", json!({"weight": 2, "seats": 1}), Rule::Capacity),
        ("/tasks/2/dropoff/not_after", json!(59), Rule::Window),
        ("/tasks/3/agent", json!("truck"), Rule::Pinned),
        ("/tasks/4/dropoff", json!({"location": at(1, 1)}), Rule::Dropoff),
        ("/tasks/5/kind", json!("visit"), Rule::Coverage),
        ("/tasks/5/pickup", json!(1), Rule::Coverage),
        ("/tasks/5/skills", json!(["crane"]), Rule::Skills),
        ("/tasks/6/not_after", json!(34), Rule::Window),
        ("/tasks/6/not_before", json!(36), Rule::Window),
        ("/tasks/7/not_before", json!(1), Rule::Window),
        ("/tasks/8", Value::Null, Rule::Task),
    ] {
        assert_eq!(rules(&verdict(&with(problem(), pointer, value), plan())), [rule], "{pointer}");
    }
}

#[test]
fn a_spoilt_plan_names_the_rule_that_it_breaks() {
    for (pointer, value, rule) in [
        ("/cost", json!(162), Rule::Total),
        ("/distance", json!(111), Rule::Total),
        ("/makespan", json!(80), Rule::Total),
        ("/unassigned/0", Value::Null, Rule::Task),
        ("/unassigned/0/task", json!("aid"), Rule::Task),
        ("/routes/0/cost", json!(140), Rule::Total),
        ("/routes/0/duration", json!(120), Rule::Total),
        ("/routes/1/distance", json!(5), Rule::Total),
        ("/routes/1/agent", json!("ghost"), Rule::Agent),
        ("/routes/1/agent", json!("truck"), Rule::Agent),
        ("/routes/0/stops/0/eta", json!(12), Rule::Eta),
        ("/routes/0/stops/0/task", json!("ghost"), Rule::Task),
        ("/routes/0/stops/0/task", Value::Null, Rule::Task),
        ("/routes/0/stops/0/location", at(11, 0), Rule::Location),
        ("/routes/0/stops/0/action", json!("photo"), Rule::Photo),
        ("/routes/0/stops/1", Value::Null, Rule::Break),
        ("/routes/0/stops/2/action", json!("visit"), Rule::Coverage),
        ("/routes/0/stops/2/late_by", Value::Null, Rule::LateBy),
        ("/routes/0/stops/3/location", at(26, 0), Rule::Reload),
        ("/routes/0/stops/3/action", json!("break"), Rule::Break),
        ("/routes/0/stops/3/action", json!("end"), Rule::End),
        ("/routes/0/stops/4", Value::Null, Rule::Dropoff),
        ("/routes/0/stops/5", Value::Null, Rule::Dropoff),
        ("/routes/0/stops/6", Value::Null, Rule::Carrier),
        ("/routes/0/stops/6/agent", json!("truck"), Rule::Carrier),
        ("/routes/0/stops/7/location", at(50, 0), Rule::Location),
        ("/routes/1/stops/0", Value::Null, Rule::Location),
        ("/routes/1/stops/0/action", json!("break"), Rule::Carrier),
    ] {
        let found = rules(&verdict(&problem(), with(plan(), pointer, value)));
        assert!(found.contains(&rule), "{pointer} gives {found:?}");
    }
}

#[test]
fn a_break_that_starts_late_and_an_end_that_the_agent_lacks_are_caught() {
    let late = with(problem(), "/agents/0/breaks", json!([{"duration": 12, "not_after": 12}]));
    assert!(rules(&verdict(&late, plan())).contains(&Rule::Break));
    let open = with(problem(), "/agents/0/end", Value::Null);
    assert!(rules(&verdict(&open, plan())).contains(&Rule::End));
}

#[test]
fn a_leg_that_the_matrix_lacks_is_caught() {
    let row = |id, index: u32| placed(id, json!({"index": index}), json!({}));
    let mut problem = fleet("cost", &[row("v", 0)], &[row("a", 1)]);
    problem["matrix"] = json!({"distances": [[0, null], [1, 0]]});
    let stop =
        json!({"id": "", "action": "visit", "task": "a", "location": {"index": 1}, "eta": 0});
    let route = json!({"agent": "v", "cost": 0, "distance": 0, "duration": 0, "stops": [stop]});
    let plan =
        json!({"routes": [route], "unassigned": [], "cost": 0, "distance": 0, "makespan": 0});
    assert_eq!(rules(&verdict(&problem, plan)), [Rule::Unreachable]);
}

#[test]
fn each_task_of_an_agent_that_is_off_duty_breaks_its_shift() {
    let resting = with(problem(), "/agents/1/off_duty", json!(true));
    assert_eq!(rules(&verdict(&resting, plan())), [Rule::Shift; 2]);
}
