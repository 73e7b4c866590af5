//! The daemon is killed, or its search panics.

use std::time::Duration;

use crate::common::{Daemon, wait_until};
use crate::load::Load;
use crate::support::*;

/// `RALLYD_KILLS=200` makes the long run.
fn kills() -> usize {
    std::env::var("RALLYD_KILLS").map_or(4, |text| text.parse().unwrap())
}

fn any_moment() {
    std::thread::sleep(Duration::from_micros(fastrand::u64(..30_000)));
}

fn kill_under_load(mut site: Site) {
    let daemon = &mut site.daemon;
    let mut load = Load::on(daemon);
    for round in 0..kills() {
        load.press(fastrand::usize(1..30));
        any_moment();
        daemon.kill();
        if round % 4 == 3 {
            // Once more while it recovers.
            daemon.spawn();
            (0..3).for_each(|_| any_moment());
            daemon.kill();
        }
        // Before the restart, or a repeat could make up for what was lost.
        load.check_receipts(daemon);
        daemon.restart();
        load.reconnect(daemon);
    }
    load.settle(daemon);
    assert!(!daemon.log().contains("ERROR"), "{}", daemon.log());
}

#[test]
fn kills_under_load_on_the_embedded_broker() {
    kill_under_load(Site::embedded());
}

#[test]
fn kills_under_load_on_mosquitto_5() {
    kill_under_load(Site::mosquitto("5"));
}

#[test]
fn kills_under_load_on_mosquitto_3() {
    kill_under_load(Site::mosquitto("3.1.1"));
}

/// Only a debug build can be told to panic.
#[cfg(debug_assertions)]
#[test]
fn a_panic_in_the_search_is_logged_and_dispatch_goes_on() {
    let daemon = Daemon::embedded().args(["--log-format", "json"]);
    let daemon = daemon.env("RALLYD_TEST_SEARCH_PANICS", "1").start();
    let mut load = Load::on(&daemon);
    load.press_until("the fleet is reloaded", |_| daemon.log().contains("after a panic"));
    assert!(daemon.log().contains("this is a bug in rallyd"));
    load.press(30);
    load.settle(&daemon);

    daemon.client().accept("f", tasks(100_000..100_150));
    wait_until("the search works again", || daemon.log().contains("plan improved"));
    assert!(daemon.is_ready());
}
