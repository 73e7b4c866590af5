//! The threads that search for better plans, on whatever CPU time nothing else wants.

use std::sync::{Arc, Mutex, PoisonError, Weak, mpsc};

use tokio_util::sync::CancellationToken;

/// A search that ends by itself. It is also told how to ask whether it should stop.
pub type BoundedSearch = Box<dyn FnOnce(&(dyn Fn() -> bool + Sync)) + Send>;

pub trait Seeker: Send + Sync {
    /// After `None` it is not asked until it enrols again.
    fn next_search(&self) -> Option<BoundedSearch>;
}

/// Seekers take turns, a search at a time. With none enrolled the threads sleep.
pub struct Searchers {
    /// A channel, so that enrolling never waits for a lock that a thread of low priority holds.
    turns: Arc<Turns>,
}

type Turns = mpsc::Sender<Arc<dyn Seeker>>;

impl Searchers {
    pub fn start(threads: usize, stopping: &CancellationToken) -> std::io::Result<Self> {
        let (turns, waiting) = mpsc::channel();
        let (turns, waiting) = (Arc::new(turns), Arc::new(Mutex::new(waiting)));
        for _ in 0..threads {
            let (turns, waiting, stopping) =
                (Arc::downgrade(&turns), waiting.clone(), stopping.clone());
            std::thread::Builder::new().name("search".into()).spawn(move || {
                take_lowest_priority();
                while take_turn(&turns, &waiting, &stopping).is_some() {}
            })?;
        }
        Ok(Self { turns })
    }

    pub fn enrol(&self, seeker: Arc<dyn Seeker>) {
        let _ = self.turns.send(seeker);
    }
}

fn take_turn(
    turns: &Weak<Turns>,
    waiting: &Mutex<mpsc::Receiver<Arc<dyn Seeker>>>,
    stopping: &CancellationToken,
) -> Option<()> {
    let seeker = waiting.lock().unwrap_or_else(PoisonError::into_inner).recv().ok()?;
    if let Some(search) = seeker.next_search() {
        // Back in line before the search starts, so that one fleet can use every thread.
        turns.upgrade()?.send(seeker).ok()?;
        // A token of its own, since asking one takes its lock.
        let stopping = stopping.child_token();
        search(&|| {
            // Linux lets even the lowest priority finish its slice, while an event would wait.
            std::thread::yield_now();
            stopping.is_cancelled()
        });
    }
    Some(())
}

fn take_lowest_priority() {
    // Elsewhere the priority belongs to the whole process.
    #[cfg(target_os = "linux")]
    if let Err(error) = rustix::process::setpriority_process(Some(rustix::thread::gettid()), 19) {
        tracing::warn!("the search runs at full priority: {error}");
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    struct Countdown {
        name: char,
        searches: AtomicUsize,
        ran: mpsc::SyncSender<char>,
    }

    impl Seeker for Countdown {
        fn next_search(&self) -> Option<BoundedSearch> {
            self.searches
                .fetch_update(Ordering::SeqCst, Ordering::SeqCst, |n| n.checked_sub(1))
                .ok()?;
            let (name, ran) = (self.name, self.ran.clone());
            Some(Box::new(move |_| ran.send(name).unwrap()))
        }
    }

    #[test]
    fn fleets_take_turns_and_are_let_go_when_they_have_nothing() {
        let searchers = Searchers::start(1, &CancellationToken::new()).unwrap();
        let (ran, order) = mpsc::sync_channel(0);
        // The first search holds the thread until all are enrolled.
        for (name, searches) in [('-', 1), ('a', 4), ('b', 2)] {
            searchers.enrol(Arc::new(Countdown {
                name,
                searches: searches.into(),
                ran: ran.clone(),
            }));
        }
        drop(ran);
        assert_eq!(order.iter().collect::<String>(), "-ababaa");
    }
}
