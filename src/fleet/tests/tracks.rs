//! What is kept of the agents' positions.

use super::rig::*;
use crate::model::Time;

/// A truck at the origin that goes 10 a second, so that its track is true to within 5.
fn tracked() -> Rig {
    let mut rig = Rig::with([agent_with("truck", 0, 0, json!({"speed": 10}))]);
    rig.fleet.keep_tracks();
    rig
}

/// One fix a second.
fn drive(rig: &mut Rig, places: impl IntoIterator<Item = (i32, i32)>) {
    for (x, y) in places {
        rig.accept(position("truck", x, y));
        rig.wait(1.0);
    }
}

fn shut_down(rig: &mut Rig) {
    let outcome = rig.fleet.flush(rig.now);
    rig.publish(outcome);
}

/// Seconds from the start, x, y and `joined`.
fn track(rig: &Rig) -> Vec<String> {
    let columns = format!("format('%g|%g|%g', round(unix - {START}, 3), x, y), joined");
    rig.sql(&format!("SELECT {columns} FROM v_tracks ORDER BY unix"))
}

fn east(steps: std::ops::RangeInclusive<i32>) -> impl Iterator<Item = (i32, i32)> {
    steps.map(|step| (10 * step, 0))
}

#[test]
fn a_track_keeps_its_corners_and_its_halts() {
    let mut rig = tracked();
    drive(&mut rig, east(0..=10).chain([(100, 0); 20]).chain((1..=10).map(|it| (100, 10 * it))));
    rig.wait(5.0);
    assert_eq!(track(&rig), ["0|0|0|0", "10|100|0|1", "30|100|0|1", "40|100|100|1"]);
    assert_eq!(rig.sql("SELECT min(at) FROM v_tracks"), ["2026-01-01T08:00:00.000Z"]);
}

#[test]
fn a_straight_run_has_a_point_each_minute() {
    let mut rig = tracked();
    drive(&mut rig, east(0..=130));
    shut_down(&mut rig);
    assert_eq!(track(&rig), ["0|0|0|0", "60|600|0|1", "120|1200|0|1", "130|1300|0|1"]);
}

#[test]
fn no_line_crosses_a_gap_in_reception_or_leads_to_a_wild_fix() {
    let mut rig = tracked();
    drive(&mut rig, east(0..=3).chain([(90_000, 0)]).chain(east(5..=6)));
    rig.wait(93.0);
    drive(&mut rig, east(100..=102));
    shut_down(&mut rig);
    assert_eq!(track(&rig), ["0|0|0|0", "6|60|0|1", "100|1000|0|0", "102|1020|0|1"]);
}

#[test]
fn fixes_in_a_bunch_keep_their_order() {
    let mut rig = tracked();
    rig.accept([(0, 0), (50, 0), (50, 50), (0, 50)].map(|(x, y)| position("truck", x, y)).into());
    shut_down(&mut rig);
    assert_eq!(track(&rig), ["0|0|0|0", "0.001|50|0|1", "0.002|50|50|1", "0.003|0|50|1"]);
}

#[test]
fn a_line_goes_on_after_a_restart_and_outlives_its_agent() {
    let mut rig = tracked();
    drive(&mut rig, east(0..=5));
    shut_down(&mut rig);
    rig.restart();
    rig.fleet.keep_tracks();
    drive(&mut rig, east(6..=9));
    rig.accept(json!([position("truck", 100, 0), remove("truck"), agent("truck", 100, 0)]));
    rig.wait(1.0);
    drive(&mut rig, east(11..=11));
    shut_down(&mut rig);
    assert_eq!(track(&rig), ["0|0|0|0", "5|50|0|1", "10|100|0|1", "11|110|0|0"]);
}

#[test]
fn a_track_costs_no_commit_and_none_is_kept_unasked() {
    let mut rigs = [tracked(), Rig::with([agent_with("truck", 0, 0, json!({"speed": 10}))])];
    for rig in &mut rigs {
        drive(rig, (0..40).map(|step| (10 * step, 20 * (step % 2))));
        shut_down(rig);
    }
    assert_eq!(rigs[0].commits, rigs[1].commits);
    assert_eq!([track(&rigs[0]).len(), track(&rigs[1]).len()], [40, 0]);
}

#[test]
fn the_retention_forgets_the_oldest_points() {
    let mut rig = tracked();
    drive(&mut rig, (0..40).map(|step| (10 * step, 20 * (step % 2))));
    shut_down(&mut rig);
    while rig.forget(Time::from_unix(START + 38.0), 1) {}
    assert_eq!(track(&rig), ["38|380|0|1", "39|390|20|1"]);
}

#[test]
fn every_fix_of_a_random_drive_is_near_where_the_track_says_it_was() {
    for seed in 0..5 {
        let (mut random, mut rig) = (fastrand::Rng::with_seed(seed), tracked());
        let (mut fixes, mut place, mut step) = (Vec::new(), (0, 0), (0, 0));
        for _ in 0..150 {
            if random.u8(..12) == 0 {
                step = (random.i32(-10..=10), random.i32(-10..=10));
            }
            place = (place.0 + step.0 + random.i32(-1..=1), place.1 + step.1);
            fixes.push(place);
        }
        drive(&mut rig, fixes.iter().copied());
        shut_down(&mut rig);
        let numbers = |row: &String| row.split('|').map(|it| it.parse().unwrap()).collect();
        let kept: Vec<Vec<f64>> = track(&rig).iter().map(numbers).collect();
        assert!(kept.len() < fixes.len() / 4, "seed {seed} keeps {}", kept.len());
        for (second, (x, y)) in (0..).map(f64::from).zip(fixes) {
            let [from, to] = kept.array_windows().find(|[_, to]| to[0] >= second).unwrap();
            let share = (second - from[0]) / (to[0] - from[0]);
            let at = |axis: usize| from[axis] + share * (to[axis] - from[axis]);
            let off = (at(1) - f64::from(x)).hypot(at(2) - f64::from(y));
            assert!(off <= 5.0, "seed {seed} is {off} off at {second}");
        }
    }
}
