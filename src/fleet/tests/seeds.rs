//! Runs a seeded day on every core. `RALLYD_SEEDS=10000` runs more seeds, and `RALLYD_FIRST_SEED`
//! says where they begin.

use std::panic::{RefUnwindSafe, catch_unwind};
use std::sync::Mutex;

/// No more seeds are begun once this many have failed.
const FAILURES: usize = 10;

/// Each day counts what it has checked. Gives the mean of those counts.
pub fn run_days(usual_count: u64, day: impl Fn(u64) -> u64 + Sync + RefUnwindSafe) -> u64 {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, count): (u64, u64) =
        (number("RALLYD_FIRST_SEED", 0), number("RALLYD_SEEDS", usual_count));
    let (seeds, failed) = (Mutex::new(first..first + count), Mutex::new(Vec::new()));
    let next = || seeds.lock().unwrap().next().filter(|_| failed.lock().unwrap().len() < FAILURES);
    let checked = Mutex::new(0);
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().unwrap().get() {
            scope.spawn(|| {
                while let Some(seed) = next() {
                    if let Ok(count) = catch_unwind(|| day(seed)) {
                        *checked.lock().unwrap() += count;
                    } else {
                        println!("that was seed {seed}");
                        failed.lock().unwrap().push(seed);
                    }
                }
            });
        }
    });
    assert_eq!(failed.into_inner().unwrap(), [0; 0], "these seeds failed");
    checked.into_inner().unwrap() / count
}
