//! One small case for each feature, with figures that can be worked on paper.

use serde_json::{Value, json};

use crate::support::{Planned, assert_near, at, fleet, on_line, placed, planned};

/// The cheapest plan for one agent, "v", that starts at the origin.
fn alone(fields: Value, tasks: &[Value]) -> Planned {
    planned(&fleet("cost", &[on_line("v", 0, fields)], tasks))
}

fn plain(id: &str, x: i32) -> Value {
    on_line(id, x, json!({}))
}

#[test]
fn a_route_ends_at_its_last_stop_at_its_start_or_at_a_place() {
    let tasks = [placed("a", at(3, 4), json!({}))];
    for (agent, stops, distance) in [
        (json!({}), "a", 5.0),
        (json!({"end": "start"}), "a end", 10.0),
        (json!({"end": at(3, 10)}), "a end", 11.0),
    ] {
        let done = alone(agent, &tasks);
        assert_eq!(done.stops("v"), stops);
        assert_near(done.plan.distance, distance);
    }
}

#[test]
fn speed_service_and_waiting_set_the_times() {
    let tasks = [
        on_line("a", 10, json!({"service": 7, "not_after": 8})),
        on_line("b", 30, json!({"service": 4, "not_before": 40})),
    ];
    let done = alone(json!({"speed": 2, "shift_start": 3}), &tasks);
    assert_eq!(done.etas("v"), [3.0 + 5.0, 40.0]);
    assert_near(done.plan.makespan, 44.0);
    assert_near(done.verdict.response, 48.0);
}

#[test]
fn a_degree_of_the_equator_is_driven_at_ten_metres_a_second() {
    let agent = placed("v", json!({"lat": 0, "lon": 0}), json!({}));
    let task = placed("a", json!({"lat": 0, "lon": 1}), json!({}));
    let done = planned(&fleet("cost", &[agent], &[task]));
    assert_near(done.plan.distance, 111_195.08);
    assert_near(done.plan.makespan, 11_119.508);
}

#[test]
fn a_window_turns_the_route_around() {
    let done = alone(json!({}), &[plain("near", -1), on_line("far", 10, json!({"not_after": 10}))]);
    assert_eq!(done.stops("v"), "far near");
    assert_near(done.plan.cost, 21.0);
}

#[test]
fn a_missed_deadline_is_served_late_and_weighed_by_priority() {
    let done = alone(json!({}), &[on_line("a", 30, json!({"deadline": 18, "priority": 4}))]);
    assert_near(done.stop_for("a").late_by, 12.0);
    assert_near(done.verdict.lateness, 5.0 * 12.0);
}

#[test]
fn under_cost_less_lateness_comes_before_less_distance() {
    let done = alone(json!({}), &[plain("near", -1), on_line("far", 90, json!({"deadline": 91}))]);
    assert_eq!(done.stops("v"), "far near");
}

#[test]
fn skills_and_pins_send_the_farther_agent() {
    let agents = [plain("near", 0), on_line("far", 50, json!({"skills": ["medic", "boat"]}))];
    for need in [json!({"skills": ["medic"]}), json!({"agent": "far"})] {
        let done = planned(&fleet("cost", &agents, &[on_line("a", 1, need)]));
        assert_eq!(done.stops("far"), "a");
        assert_near(done.plan.cost, 49.0);
    }
}

#[test]
fn fixed_and_distance_costs_choose_the_agent() {
    let agents = [
        on_line("truck", 0, json!({"fixed_cost": 100, "cost_per_distance": 0.5})),
        on_line("van", 0, json!({"fixed_cost": 10, "cost_per_distance": 2})),
    ];
    assert_near(planned(&fleet("cost", &agents, &[plain("a", 50)])).plan.cost, 10.0 + 100.0);
    assert_near(planned(&fleet("cost", &agents, &[plain("a", 70)])).plan.cost, 100.0 + 35.0);
}

#[test]
fn a_delivery_makes_room_for_a_pickup() {
    let tasks =
        [on_line("take", 1, json!({"pickup": 6})), on_line("give", 5, json!({"delivery": 6}))];
    let done = alone(json!({"capacity": 10}), &tasks);
    assert_eq!(done.stops("v"), "give take");
    assert_near(done.plan.cost, 9.0);
}

#[test]
fn a_capacity_has_none_of_a_name_that_it_does_not_list() {
    let tasks = [
        on_line("crates", 1, json!({"delivery": 10})),
        on_line("people", 2, json!({"pickup": {"seats": 1}})),
    ];
    assert_eq!(alone(json!({"capacity": 10}), &tasks).unassigned(), [("people", "capacity")]);
    assert_eq!(alone(json!({}), &tasks).stops("v"), "crates people");
}

#[test]
fn one_seat_takes_one_passenger_at_a_time() {
    let ride =
        |to: i32| json!({"pickup": {"seats": 1}, "dropoff": {"location": at(to, 0), "service": 2}});
    let tasks = [on_line("a", 1, ride(10)), on_line("b", 2, ride(20))];
    let done = alone(json!({"capacity": {"seats": 1}}), &tasks);
    assert_eq!(done.stops("v"), "a dropoff:a b dropoff:b");
    assert_eq!(done.etas("v"), [1.0, 10.0, 20.0, 38.0]);
    assert_near(alone(json!({"capacity": {"seats": 2}}), &tasks).plan.cost, 20.0);
}

#[test]
fn a_reload_takes_on_more_deliveries_and_unloads_pickups() {
    for load in [json!({"delivery": 4}), json!({"pickup": 4})] {
        let tasks = [on_line("a", 10, load.clone()), on_line("b", 20, load)];
        let sites = [at(-50, 0), at(5, 0)];
        let done = alone(json!({"capacity": 5, "reload_at": sites, "reload_service": 30}), &tasks);
        assert_eq!(done.stops("v"), "a reload b");
        assert_eq!(done.etas("v"), [10.0, 15.0, 60.0]);
    }
}

#[test]
fn a_break_is_taken_at_a_stop_unless_the_route_ends_in_time() {
    let tasks = [on_line("a", 10, json!({"not_after": 10})), plain("b", 40)];
    let until =
        |last: u32| json!({"breaks": [{"duration": 5, "not_before": 12, "not_after": last}]});
    let done = alone(until(39), &tasks);
    assert_eq!(done.stops("v"), "a break b");
    assert_eq!(done.etas("v"), [10.0, 12.0, 47.0]);
    assert_eq!(alone(until(40), &tasks).stops("v"), "a b");
}

#[test]
fn shift_and_range_include_the_way_home_and_their_own_boundary() {
    let tasks = [plain("a", 10), plain("b", 11)];
    for (limit, reason) in [("shift_end", "shift"), ("max_distance", "range")] {
        let done = alone(json!({"end": "start", limit: 20}), &tasks);
        assert_eq!(done.unassigned(), [("b", reason)]);
    }
}

#[test]
fn an_agent_with_any_base_starts_at_its_first_stop() {
    let tasks = [plain("a", 100), plain("b", 130), plain("c", 110)];
    let open = planned(&fleet("cost", &[json!({"id": "v", "location": "any"})], &tasks));
    assert_near(open.plan.cost, 30.0);
    assert_eq!(open.etas("v")[0], 0.0);
    let closed = json!({"id": "v", "location": "any", "end": "start"});
    assert_near(planned(&fleet("cost", &[closed], &tasks)).plan.cost, 60.0);
}

#[test]
fn a_matrix_gives_distances_and_times_one_way() {
    let row = |id, index: u32| placed(id, json!({"index": index}), json!({}));
    let mut problem = fleet("cost", &[row("v", 0)], &[row("a", 1), row("b", 2)]);
    problem["matrix"] = json!({
        "distances": [[0, 1, 5], [9, 0, null], [9, 2, 0]],
        "durations": [[0, 1, 60], [9, 0, null], [9, 30, 0]],
    });
    let done = planned(&problem);
    assert_eq!(done.stops("v"), "b a");
    assert_eq!(done.etas("v"), [60.0, 90.0]);
    assert_near(done.plan.cost, 7.0);
}

#[test]
fn a_collector_goes_far_while_it_is_empty() {
    let tasks =
        [on_line("near", 10, json!({"pickup": 8})), on_line("far", 30, json!({"pickup": 1}))];
    let done = alone(json!({"cost_per_load_distance": 1, "end": "start"}), &tasks);
    assert_eq!(done.stops("v"), "far near end");
    assert_near(done.plan.cost, 30.0 + 20.0 * 2.0 + 10.0 * 10.0);
}

#[test]
fn a_heavy_delivery_is_handed_over_first() {
    let tasks = [
        on_line("light", -5, json!({"delivery": 1})),
        on_line("heavy", 10, json!({"delivery": 9})),
    ];
    let done = alone(json!({"cost_per_load_distance": 0.5}), &tasks);
    assert_eq!(done.stops("v"), "heavy light");
    assert_near(done.plan.cost, 10.0 * 6.0 + 15.0 * 1.5);
}

#[test]
fn each_objective_has_its_own_best_plan() {
    let agents = [plain("v", 0), plain("w", 0)];
    let tasks = [on_line("a", 10, json!({"service": 5})), plain("b", 20)];
    assert_near(planned(&fleet("cost", &agents, &tasks)).plan.cost, 20.0);
    assert_near(planned(&fleet("makespan", &agents, &tasks)).plan.makespan, 20.0);
    let tasks = [plain("a", -2), on_line("b", 10, json!({"priority": 9}))];
    let done = planned(&fleet("response", &agents[..1], &tasks));
    assert_near(done.verdict.response, 10.0 * 10.0 + 22.0);
}

fn by_boat(id: &str, x: i32) -> Value {
    on_line(id, x, json!({"skills": ["boat"]}))
}

fn boat(fields: Value) -> Value {
    let mut boat = json!({"id": "boat", "carrier": "truck", "skills": ["boat"]});
    boat.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    boat
}

#[test]
fn a_carrier_waits_at_the_nearest_transfer_point() {
    let truck = on_line("truck", 0, json!({"end": "start", "cost_per_distance": 3}));
    let agents = [truck, boat(json!({"cost_per_distance": 0.5, "shift_start": 15}))];
    let done = planned(&fleet("cost", &agents, &[by_boat("far", 30), by_boat("shore", 10)]));
    assert_eq!(done.stops("truck"), "transfer:boat end");
    assert_eq!(done.stops("boat"), "shore far end");
    assert_eq!(done.etas("boat"), [15.0, 35.0, 55.0]);
    assert_eq!(done.etas("truck"), [10.0, 65.0]);
    assert_near(done.plan.cost, 3.0 * 20.0 + 0.5 * 40.0);
}

#[test]
fn a_carried_agent_carries_another() {
    let drone = json!({"id": "drone", "carrier": "boat", "skills": ["air"]});
    let by_air = |id, x: i32| on_line(id, x, json!({"skills": ["air"]}));
    let tasks = [by_boat("shore", 10), by_air("roof", 30), by_air("mast", 35)];
    let done = planned(&fleet("cost", &[plain("truck", 0), boat(json!({})), drone], &tasks));
    assert_eq!(done.stops("boat"), "shore transfer:drone end");
    assert_eq!(done.stops("drone"), "roof mast end");
    assert_near(done.plan.makespan, 10.0 + 40.0 + 10.0);
}
