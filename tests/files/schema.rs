//! `rallyd schema`, and the reference page beside it.

use serde_json::Value;

use crate::desk::{Desk, list};

fn schemas() -> Value {
    Desk::with("unused", "").run("schema").json()
}

/// Calls `visit` with every key and value, at every depth.
fn walk(value: &Value, visit: &mut impl FnMut(&str, &Value)) {
    value.as_array().into_iter().flatten().for_each(|item| walk(item, visit));
    for (key, inner) in value.as_object().into_iter().flatten() {
        visit(key, inner);
        walk(inner, visit);
    }
}

#[test]
fn each_schema_stands_alone() {
    let all = schemas();
    assert_eq!(all.as_object().unwrap().len(), 11);
    for name in all.as_object().unwrap().keys() {
        let schema = Desk::with("unused", "").run(&format!("schema {name}")).json();
        assert_eq!(schema, all[name]);
        assert_eq!(schema["$schema"], "https://json-schema.org/draft/2020-12/schema");
        walk(&schema, &mut |key, value| {
            if key == "$ref" {
                assert!(schema.pointer(&value.as_str().unwrap()[1..]).is_some(), "{name}: {value}");
            }
        });
    }
    assert_eq!(list(&all["task"]["required"]), ["id"]);
    assert_eq!(all["problem"]["additionalProperties"], false);
}

#[test]
fn the_reference_page_names_every_field_and_value() {
    let page = include_str!("../../docs/contract.md");
    let mut missing = Vec::new();
    walk(&schemas(), &mut |key, value| {
        let names: Vec<&str> = match (key, value) {
            ("properties", Value::Object(fields)) => fields.keys().map(String::as_str).collect(),
            ("const", Value::String(word)) => vec![word],
            _ => Vec::new(),
        };
        let is_named = |name: &&str| {
            page.contains(&format!("`{name}`")) || page.contains(&format!("{name:?}"))
        };
        missing.extend(names.into_iter().filter(|name| !is_named(name)).map(str::to_owned));
    });
    assert_eq!(missing, [""; 0]);
}

#[test]
fn an_event_may_restore_a_setting_with_null() {
    let mut found = 0;
    walk(&schemas()["event"], &mut |key, value| {
        if key == "commit_after" {
            assert_eq!(value["anyOf"][1]["type"], "null");
            found += 1;
        }
    });
    assert_eq!(found, 1);
}

#[test]
fn problems_and_events_have_the_fields_of_the_rules() {
    let all = schemas();
    for (owner, fields) in [
        ("Task", "name value setup setup_by_type service_by_type windows incident after"),
        ("Dropoff", "setup setup_by_type service_by_type windows max_ride"),
        ("Agent", "name type speed_factor max_speed end_empty recharge max_duration max_tasks"),
        (
            "Agent",
            "max_stops max_travel_time cost_per_time cost_per_travel_time cost_per_service_time",
        ),
        ("Break", "windows on_the_way required max_load"),
    ] {
        for (name, field) in fields.split(' ').flat_map(|it| [("problem", it), ("event", it)]) {
            let schema = &all[name]["$defs"][owner];
            assert!(schema["properties"][field].is_object(), "{name}: {owner}.{field}");
            assert!(!list(&schema["required"]).contains(&field.into()), "{name}: {owner}.{field}");
        }
    }
    let problem = &all["problem"];
    assert!(problem["properties"]["matrices"].is_object());
    assert!(problem["$defs"]["Matrix"]["properties"]["costs"].is_object());
    assert_eq!(list(&problem["required"]), ["agents", "tasks"]);
}
