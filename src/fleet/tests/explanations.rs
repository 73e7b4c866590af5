//! What `explain` says.

use super::town::*;
use crate::model::Reason;

#[test]
fn each_agent_has_its_time_of_arrival_and_its_own_obstacle() {
    let medic = |more| merged(json!({"skills": ["medic"]}), more);
    let mut rig = Rig::town([
        team("able", 3.0, medic(plain())),
        team("lay", 0.6, plain()),
        team("night", 1.2, medic(json!({"shift_start": START + 8.0 * HOUR}))),
        team("remote", 30.0, medic(plain())),
        team("tired", 1.8, medic(json!({"shift_end": START + 100.0}))),
    ]);
    rig.accept(call("t", 0.0, medic(json!({"not_after": START + 20.0 * MINUTE}))));
    let explanation = rig.fleet.explain(&id("t")).unwrap();
    assert_eq!(explanation.bids[0].eta, Some(rig.now.plus(300.0)));
    let obstacles = explanation
        .obstacles
        .iter()
        .map(|it| format!("{} in {} s {}", it.agent, it.eta.unwrap().since(rig.now), it.detail));
    assert_eq!(
        obstacles.collect::<Vec<_>>(),
        [
            r#"lay in 60 s lacks the skill "medic""#,
            "tired in 180 s would work past its shift_end",
            "remote in 3000 s is too far away: it cannot be there before the window closes",
            "night in 28920 s is not on shift yet, and cannot be there before the window closes",
        ]
    );
    assert_eq!(
        explanation.why,
        r#"Agent "able" is the only agent that can take it. Agent "lay" could be there 4 min sooner, but it lacks the skill "medic"."#
    );
}

#[test]
fn the_agent_that_comes_closest_is_the_one_that_would_be_there_first() {
    let rig = Rig::town([
        team("night", 0.1, json!({"shift_start": START + 8.0 * HOUR})),
        team("day", 3.0, plain()),
        call("t", 0.0, json!({"not_after": START + MINUTE})),
    ]);
    let why = rig.fleet.explain(&id("t")).unwrap().why;
    assert!(why.contains(r#""day" comes closest"#), "{why}");
}

#[test]
fn a_commitment_is_named_where_it_is_the_obstacle() {
    let mut rig = Rig::town([team("a", 0.0, plain()), call("first", 10.0, plain())]);
    rig.wait(MINUTE);
    rig.accept(call("second", 1.0, plain()));
    let why = rig.fleet.explain(&id("second")).unwrap().why;
    assert!(why.contains(r#"30 min sooner, but it is committed to task "first""#), "{why}");
}

#[test]
fn a_van_that_has_left_is_not_said_to_be_too_small() {
    let mut rig = Rig::town([team("van", 0.0, json!({"capacity": 100}))]);
    rig.wait(10.0 * MINUTE);
    rig.accept(json!([fix("van", 2.0), call("parcel", 3.0, json!({"delivery": 1}))]));
    let explanation = rig.fleet.explain(&id("parcel")).unwrap();
    assert_eq!(explanation.reason, Some(Reason::Capacity));
    assert!(explanation.why.contains("having left its base without it"), "{}", explanation.why);
}

#[test]
fn a_task_is_priced_against_a_route_that_is_not_bent_toward_it() {
    // Alone, west then east is 40 long. For the far west, the route goes east first, and is 150.
    let mut rig =
        Rig::with([agent("a", 0, 0), task("w", -10, 0), task("e", 20, 0), task("far", -110, 0)]);
    rig.search(4);
    assert_eq!(rig.tasks("a"), ["e", "w", "far"]);
    let bid = &rig.fleet.explain(&id("far")).unwrap().bids[0];
    assert_eq!(bid.route_distance, 40.0);
    assert!(bid.added_distance >= 110.0, "{bid:?}");
    assert_eq!(rig.tasks("a"), ["e", "w", "far"]);
}
