//! A truck with a boat on it.

use super::rig::*;

fn boat(carrier: &str) -> Value {
    json!({"type": "agent.add", "agent": {"id": "boat", "carrier": carrier, "skills": ["water"]}})
}

fn wet(id: &str, x: i32) -> Value {
    task_with(id, x, 0, json!({"skills": ["water"]}))
}

fn flood() -> Rig {
    let rig = Rig::with([agent("truck", 0, 0), boat("truck"), wet("shore", 100), wet("isle", 200)]);
    assert_eq!(
        (rig.stops("truck"), rig.stops("boat")),
        (vec!["transfer:boat"], vec!["visit:shore", "visit:isle", "end"])
    );
    rig
}

#[test]
fn an_unknown_carrier_or_a_loop_is_refused_by_name() {
    let mut rig = Rig::with([agent("truck", 0, 0)]);
    rig.reject(boat("lorry"), r#"unknown carrier "lorry""#);
    rig.accept(boat("truck"));
    let onto_the_boat = json!({"id": "truck", "location": null, "carrier": "boat"});
    rig.reject(json!({"type": "agent.update", "agent": onto_the_boat}), "loop");
}

#[test]
fn either_report_fixes_the_transfer_point_and_the_carrier_waits() {
    for set_down in [stop_done("truck", "transfer:boat"), report("boat", "start", "shore")] {
        let mut rig = flood();
        rig.accept(set_down);
        rig.accept(json!([
            report("boat", "done", "shore"),
            wet("nearer", 20),
            task_with("road", 0, 10, json!({"agent": "truck"}))
        ]));
        rig.restart();
        rig.search(1);
        assert_eq!(rig.stops("truck"), ["transfer:boat", "visit:road"]);
        assert_eq!(json!(rig.route("truck").route.stops[0].location), at(100, 0));
        let back = rig.route("boat").route.stops.last().unwrap();
        assert_eq!(json!(back.location), at(100, 0));
        assert_eq!(rig.route("truck").route.stops[1].eta.since(back.eta).round(), 100.0);
    }
}

#[test]
fn either_report_takes_a_finished_boat_aboard_for_its_next_outing() {
    for back in [stop_done("boat", "end"), stop_done("truck", "transfer:boat")] {
        let mut rig = flood();
        rig.accept(json!([report("boat", "done", "shore"), stop_done("truck", "transfer:boat")]));
        rig.accept(report("boat", "done", "isle"));
        assert_eq!((rig.stops("truck"), rig.stops("boat")), (vec!["transfer:boat"], vec!["end"]));
        rig.accept(back);
        assert_eq!((rig.stops("truck"), rig.stops("boat")), (vec![], vec![]));
        rig.accept(wet("later", 900));
        assert_eq!(json!(rig.route("truck").route.stops[0].location), at(900, 0));
    }
}

#[test]
fn without_its_carrier_a_riding_boat_has_no_work_until_it_is_back() {
    let mut rig = flood();
    rig.accept(remove("truck"));
    rig.restart();
    assert_eq!([rig.fate("shore"), rig.fate("isle")], ["unassigned|carrier"; 2]);
    rig.accept(agent("truck", 0, 0));
    assert_eq!(rig.tasks("boat").len(), 2);
}

#[test]
fn a_boat_that_is_afloat_carries_on_without_its_carrier() {
    let mut rig = flood();
    rig.accept(json!([report("boat", "done", "shore"), remove("truck")]));
    assert_eq!(rig.fate("isle"), "assigned|boat");
}

#[test]
fn a_carrier_does_not_wait_for_a_boat_that_is_gone() {
    let mut rig = flood();
    rig.accept(json!([report("boat", "start", "shore"), remove("boat")]));
    assert_eq!((rig.stops("truck"), rig.fate("shore")), (vec![], "unassigned|skills".into()));
}
