//! A method refuses what its paper leaves out, says what, and names `auto`.

use rallyd::{Method, solve};
use serde_json::{Value, json};

use crate::families::{METHODS, by, family, locations, plan, read, with_matrix};

#[track_caller]
fn assert_refused(problem: &Value, method: Method, cause: &str) {
    let error = solve(&read(problem), &by(method)).unwrap_err().to_string();
    assert!(error.contains(cause) && error.contains("`auto`"), "{method:?}: {error}");
}

#[test]
fn a_field_that_no_paper_has_is_refused_by_name() {
    let place = json!({"x": 1, "y": 1});
    let fields = json!({
        "tasks": {"priority": 5, "not_before": 9, "not_after": 9, "deadline": 9, "delivery": 1,
            "dropoff": {"location": place}, "value": 9, "windows": [{"not_after": 9}],
            "incident": "fire", "after": ["t1"]},
        "agents": {"capacity": 9, "reload_at": [place], "shift_end": 9, "breaks": [{"duration": 1}],
            "max_distance": 9, "fixed_cost": 9, "location": "any", "max_duration": 9,
            "max_travel_time": 9, "max_tasks": 9, "max_stops": 9, "recharge": true,
            "cost_per_time": 1, "cost_per_travel_time": 1, "cost_per_service_time": 1},
    });
    for method in METHODS {
        for list in ["tasks", "agents"] {
            for (field, value) in fields[list].as_object().unwrap() {
                let mut problem = family(method, 3, 0);
                problem[list][0][field] = value.clone();
                assert_refused(&problem, method, &format!("`{field}"));
            }
        }
    }
}

#[test]
fn end_empty_and_matrices_with_costs_or_profiles_are_refused_by_name() {
    for method in METHODS {
        let mut problem = family(method, 3, 0);
        problem["agents"][0]["reload_at"] = json!([{"x": 1, "y": 1}]);
        problem["agents"][0]["end_empty"] = json!(true);
        assert_refused(&problem, method, "`end_empty`");

        let mut problem = with_matrix(family(method, 3, 0));
        problem["matrix"]["costs"] = problem["matrix"]["distances"].clone();
        assert_refused(&problem, method, "`costs`");

        let mut problem = with_matrix(family(method, 3, 0));
        problem["matrices"] = json!({"car": problem["matrix"].take()});
        assert_refused(&problem, method, "`matrices`");
    }
}

#[test]
fn fields_that_only_name_things_or_take_time_change_no_cost() {
    let agent = json!({"name": "Van", "type": "slow", "speed_factor": 0.5, "max_speed": 0.4});
    let task = json!({"name": "Mill", "setup": 30, "service_by_type": {"slow": 90}});
    for method in METHODS {
        let mut problem = family(method, 6, 0);
        let before = plan(&problem, method);
        for (list, fields) in [("agents", &agent), ("tasks", &task)] {
            for item in problem[list].as_array_mut().unwrap() {
                item.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
            }
        }
        let after = plan(&problem, method);
        assert!((after.cost - before.cost).abs() < 1e-6, "{method:?}");
        assert!(after.makespan > 2.5 * before.makespan, "{method:?}");
    }
}

#[test]
fn each_method_refuses_the_other_papers_problems() {
    for method in METHODS {
        for other in METHODS.into_iter().filter(|&other| other != method) {
            assert_refused(&family(other, 3, 0), method, "outside the scope");
        }
    }
}

#[test]
fn another_objective_or_a_missing_leg_is_refused() {
    for method in METHODS {
        let mut problem = family(method, 3, 0);
        problem["settings"]["objective"] = json!("makespan");
        assert_refused(&problem, method, "`objective`");

        let mut problem = with_matrix(family(method, 3, 0));
        problem["matrix"]["distances"][1][2] = Value::Null;
        assert_refused(&problem, method, "from 1 to 2");
    }
}

#[test]
fn a_method_for_tours_refuses_an_open_route() {
    for method in &METHODS[1..] {
        let mut problem = family(*method, 3, 0);
        problem["agents"][0]["end"] = Value::Null;
        assert_refused(&problem, *method, "needs an `end`");
    }
}

#[test]
fn each_method_states_its_own_limits() {
    let mut problem = family(Method::RelativeDistance, 3, 0);
    problem["agents"][1]["cost_per_distance"] = json!(2);
    assert_refused(&problem, Method::RelativeDistance, "`cost_per_distance`");

    assert_refused(&family(Method::PhotoSetCover, 2_001, 0), Method::PhotoSetCover, "2000 tasks");

    let mut problem = with_matrix(family(Method::LoadDivideConquer, 3, 0));
    locations(&mut problem).for_each(|at| *at = json!({"index": at["index"]}));
    assert_refused(&problem, Method::LoadDivideConquer, "coordinates");

    let mut problem = family(Method::TwoTierAnnealing, 3, 0);
    problem["tasks"][2]["skills"] = json!([]);
    assert_refused(&problem, Method::TwoTierAnnealing, "\"t2\" suits both");
}
