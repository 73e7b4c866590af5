//! What is on board.

use super::rig::*;
use crate::fleet::Status;

fn delivery(id: &str, x: i32, weight: u32) -> Value {
    task_with(id, x, 0, json!({"delivery": weight}))
}

fn pickup(id: &str, x: i32, weight: u32) -> Value {
    task_with(id, x, 0, json!({"pickup": weight}))
}

fn truck_with_depot() -> Value {
    agent_with("a", 0, 0, json!({"capacity": 10, "reload_at": [at(0, 0)]}))
}

#[test]
fn deliveries_on_board_are_fixed_once_the_agent_leaves() {
    let mut rig =
        Rig::with([agent_with("a", 0, 0, json!({"capacity": 10})), delivery("t", 100, 4)]);
    rig.accept(json!([delivery("u", 200, 3), position("a", 5, 0)]));
    rig.restart();
    rig.accept(delivery("v", 300, 3));
    assert_eq!((rig.tasks("a"), rig.fate("v")), (vec!["t", "u"], "unassigned|capacity".into()));
    rig.accept(cancel("u"));
    assert_eq!(rig.tasks("a"), ["t", "v"]);
}

#[test]
fn a_reload_takes_on_what_follows_it() {
    let mut rig = Rig::with([truck_with_depot(), delivery("t", 100, 8)]);
    rig.accept(json!([report("a", "done", "t"), delivery("u", 50, 6)]));
    assert_eq!(rig.stops("a"), ["reload:1", "visit:u"]);
    rig.accept(stop_done("a", "reload:1"));
    assert_eq!(rig.stops("a"), ["visit:u"]);
    assert_eq!(rig.send(stop_done("a", "reload:1")).status, Status::Duplicate);
    rig.accept(json!([position("a", 10, 0), delivery("v", 60, 1)]));
    assert_eq!(rig.stops("a"), ["visit:u", "reload:2", "visit:v"]);
}

#[test]
fn pickups_fill_the_agent_until_it_reloads() {
    let mut rig = Rig::with([truck_with_depot(), pickup("t", 100, 8)]);
    rig.accept(json!([report("a", "done", "t"), pickup("u", 110, 8)]));
    rig.restart();
    assert_eq!(rig.stops("a"), ["reload:1", "visit:u"]);
    rig.accept(stop_done("a", "reload:1"));
    assert_eq!(rig.stops("a"), ["visit:u"]);
}

#[test]
fn a_passenger_takes_up_room_until_the_dropoff() {
    let ride = |id, x| {
        task_with(id, x, 0, json!({"pickup": {"seats": 1}, "dropoff": {"location": at(500, 0)}}))
    };
    let mut rig =
        Rig::with([agent_with("a", 0, 0, json!({"capacity": {"seats": 1}})), ride("t", 10)]);
    rig.accept(json!([report("a", "start", "t"), ride("u", 20)]));
    assert_eq!(rig.stops("a"), ["dropoff:t", "visit:u", "dropoff:u"]);
}

#[test]
fn what_is_on_board_weighs_on_the_rest_of_the_route() {
    let collector = agent_with("a", 0, 0, json!({"cost_per_load_distance": 2}));
    let mut rig = Rig::with([collector, pickup("t", 10, 5), pickup("u", 110, 1)]);
    rig.accept(report("a", "done", "t"));
    assert_eq!(rig.route("a").route.cost, 100.0 * (1.0 + 2.0 * 5.0));
}

#[test]
fn back_at_its_base_an_agent_can_load_again() {
    let mut rig = Rig::with([
        agent_with("a", 0, 0, json!({"capacity": 10, "end": "start"})),
        delivery("t", 100, 10),
    ]);
    rig.accept(json!([report("a", "done", "t"), delivery("u", 50, 10)]));
    assert_eq!(rig.fate("u"), "unassigned|capacity");
    rig.accept(stop_done("a", "end"));
    assert_eq!(rig.stops("a"), ["visit:u", "end"]);
}

#[test]
fn taking_over_a_delivery_leaves_the_rest_of_the_stock_alone() {
    let mut rig = Rig::with([
        agent("a", 0, 0),
        agent("b", 1000, 0),
        task_with("own", 100, 0, json!({"delivery": 4, "agent": "a"})),
        delivery("other", 900, 3),
    ]);
    rig.accept(report("a", "start", "other"));
    assert_eq!(rig.tasks("a"), ["other", "own"]);
    rig.accept(report("a", "done", "other"));
    assert_eq!(
        rig.sql("SELECT state ->> '$.progress.stock.weight' FROM agents WHERE agent = 'a'"),
        ["4.0"]
    );
}
