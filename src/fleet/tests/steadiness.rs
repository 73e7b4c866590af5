//! A plan must not flap. Crews work through a seeded backlog, with the default settings.

use fastrand::Rng;

use super::seeds::run_days;
use super::town::*;

const TEAMS: usize = 5;
const CALLS: usize = 30;

/// Tasks that the plan, of its own accord, gave back to an agent within a minute.
const RETURNS: &str = "SELECT b.task FROM v_moves a JOIN v_moves b
    ON b.task = a.task AND b.seq > a.seq AND b.agent = a.previous
    WHERE unixepoch(b.at) - unixepoch(a.at) <= 60 AND b.why <> 'diverted'";
const MOVES: &str = "SELECT task FROM v_moves WHERE why <> 'diverted'";

#[test]
fn an_event_moves_no_other_task_by_itself_and_none_comes_back_within_a_minute() {
    let moves = run_days(2, |seed| {
        let (mut rig, mut random) = (Rig::blank(), Rng::with_seed(seed));
        let place = |random: &mut Rng| km(random.f64() * 12.0, random.f64() * 12.0);
        let new_call = |number: usize, random: &mut Rng| {
            let priority = random.choice([0, 0, 0, 0, 30, 30, 60, 90]);
            let fields = json!({"location": place(random), "priority": priority, "service": 600});
            call(&format!("t{number}"), 0.0, fields)
        };
        let teams: Vec<_> = (0..TEAMS).map(|number| format!("team-{number}")).collect();
        for id in &teams {
            rig.accept(team(id, 0.0, json!({"location": place(&mut random)})));
        }
        rig.accept((0..CALLS).map(|number| new_call(number, &mut random)).collect());
        rig.search(4);
        for number in CALLS..CALLS + 12 {
            // Each is done far sooner than planned, which makes another plan look better.
            rig.wait(20.0);
            let id = &teams[random.usize(..TEAMS)];
            let done = rig.tasks(id).first().map(|task| report(id, "done", task));
            for event in done.into_iter().chain([new_call(number, &mut random)]) {
                let before = rig.sql(MOVES);
                rig.accept(event);
                assert_eq!(rig.sql(MOVES), before);
                // Two threads search at once, so the second result is out of date when it comes.
                let proposals = [rig.propose(), rig.propose()];
                proposals.into_iter().flatten().for_each(|proposal| rig.adopt(proposal));
            }
        }
        assert_eq!(rig.sql(RETURNS), NOTHING);
        rig.sql(MOVES).len() as u64
    });
    assert!(moves > 0, "the search no longer moves anything");
}

/// The call has just gone from "a", 10 km off, to "b", 5 km off.
fn just_moved(fields: Value) -> Rig {
    let mut rig = Rig::town([team("a", 10.0, plain()), call("t", 0.0, fields)]);
    rig.accept(team("b", 5.0, plain()));
    rig.search(4);
    assert_eq!(rig.holder("t"), "b");
    rig
}

#[test]
fn a_task_that_has_just_moved_stays_where_it_is_for_a_gain_that_would_else_move_it() {
    let nearer = update_agent("a", json!({"location": km(3.5, 0.0)}));
    let mut rig = just_moved(plain());
    rig.accept(nearer.clone());
    rig.search(4);
    assert_eq!(rig.holder("t"), "b");

    let mut rig = Rig::town([team("a", 10.0, plain()), team("b", 5.0, plain())]);
    rig.accept(call("t", 0.0, plain()));
    rig.accept(nearer);
    rig.search(4);
    assert_eq!(rig.holder("t"), "a");
}

#[test]
fn an_urgent_call_that_has_just_moved_still_gets_a_nearer_team_at_once() {
    let mut rig = just_moved(urgent());
    rig.accept(update_agent("a", json!({"location": km(1.9, 0.0)})));
    assert_eq!(rig.outlook("t"), ("a".into(), 3));
}
