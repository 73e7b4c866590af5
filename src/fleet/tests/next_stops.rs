//! The `next` topic.

use super::rig::*;

fn long_route() -> Rig {
    let mut rig =
        Rig::with((1..=1000).map(|n| task(&format!("t{n}"), n * 10, 0)).chain([agent("a", 0, 0)]));
    rig.configure(json!({"silence_after": 1e6}));
    rig
}

#[test]
fn ten_stops_of_a_long_route_cost_little() {
    let mut rig = long_route();
    for n in 1..=10 {
        rig.now = rig.now.plus(10.0);
        rig.accept(report("a", "start", &format!("t{n}")));
        rig.accept(report("a", "done", &format!("t{n}")));
    }
    let bytes: usize = rig.nexts.iter().map(|next| json!(next).to_string().len()).sum();
    assert!(bytes < 15_000, "{bytes}");
    let (next, route) = (rig.nexts.last().unwrap(), rig.route("a"));
    assert_eq!(
        (&next.stops[..], next.more, next.revision),
        (&route.route.stops[..3], 987, route.revision)
    );
}

#[test]
fn it_is_sent_only_when_the_first_stops_or_their_times_change() {
    let mut rig = long_route();
    rig.accept(json!([task("far", 5005, 0), cancel("t900"), cancel("t901")]));
    assert_eq!(rig.nexts.len(), 1);
    rig.accept(task("near", 25, 0));
    assert_eq!(rig.nexts.len(), 2);
    rig.wait(70.0);
    assert_eq!(rig.nexts.len(), 3);
}
