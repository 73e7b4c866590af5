//! Skills that differ only in how they are written.

use super::town::*;

fn skill(name: &str) -> Value {
    json!({"skills": [name]})
}

#[test]
fn another_spelling_gets_a_warning_whichever_comes_first() {
    let mut rig =
        Rig::town([team("near", 0.0, skill("rescue")), call("a", 1.0, skill("ilk yardım"))]);
    rig.restart();
    rig.warns(
        team("far", 160.0, skill("Rescue")),
        r#""Rescue" does not match "rescue", which 1 agent has"#,
    );
    // Each is some team's, so the call is not unassigned: it only goes far.
    rig.warns(call("b", 1.0, skill("Rescue")), r#"match "rescue""#);
    rig.warns(update_agent("near", skill("İlk Yardım")), "which a task needs");
    rig.warns(update("b", skill("res cue")), r#"match "Rescue""#);
    rig.accept(cancel("b"));
    rig.warns(reopen("b"), r#"match "Rescue""#);
}

#[test]
fn a_spelling_that_has_gone_is_forgotten() {
    let mut rig = Rig::town([
        team("a", 0.0, skill("Rescue")),
        team("b", 0.0, skill("RESCUE")),
        call("done", 1.0, skill("Rescue")),
        call("mended", 1.0, skill("rescué")),
        report("a", "done", "done"),
        update("mended", skill("rescue")),
        remove("b"),
    ]);
    assert_eq!(rig.send(update_agent("a", skill("rescue"))).warning, None);
}
