//! One fleet's thread: it takes what waits as a batch, applies it, commits, and only then publishes.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tokio::sync::{OwnedSemaphorePermit, oneshot};
use tracing::{error, info};

use super::mailbox::{Chore, Letter, Mailbox, Reply, Submission};
use super::searchers::BoundedSearch;
use super::{Handle, record};
use crate::backoff::Backoff;
use crate::fleet::{self, Answer, Fleet, Inbound, Outcome};
use crate::model::{Error, Id, Time};
use crate::store::is_damage;

/// A batch takes no more payloads once it has this many events, since all fleets share the database.
const BATCH_EVENTS: usize = 512;
/// After a batch of this size the fleet rests, for about as long as its commit took.
const FLOOD: usize = 16;
const LONGEST_REST: Duration = Duration::from_millis(50);
/// After a panic, searches and timers wait this long, so that one that recurs cannot spin.
const AFTER_PANIC: Duration = Duration::from_secs(5);
/// The wall clock may be set while the thread sleeps.
const LONGEST_SLEEP: f64 = 60.0;

/// If the thread ends unasked, the engine stops.
pub fn spawn(id: Id, engine: Handle) -> std::io::Result<(Arc<Mailbox>, JoinHandle<Result<()>>)> {
    let (mailbox, letters) = Mailbox::new();
    let own_mailbox = mailbox.clone();
    let thread = std::thread::Builder::new().name("fleet".into()).spawn(move || {
        let _stop_the_engine = engine.stopping().clone().drop_guard();
        let actor = Actor {
            fleet: Fleet::new(id.clone(), None, Time::now()),
            id: id.clone(),
            engine,
            mailbox: own_mailbox,
            letters,
            submissions: VecDeque::new(),
            chores: VecDeque::new(),
            closed: false,
            generation: 0,
            enrolled: false,
            paused_until: None,
        };
        actor.run().with_context(|| format!("fleet {id:?}"))
    })?;
    Ok((mailbox, thread))
}

struct Actor {
    id: Id,
    fleet: Fleet,
    engine: Handle,
    mailbox: Arc<Mailbox>,
    letters: mpsc::Receiver<Letter>,
    submissions: VecDeque<Submission>,
    chores: VecDeque<(Chore, Option<OwnedSemaphorePermit>)>,
    closed: bool,
    /// Counts reloads. A search that began before one is of no use.
    generation: u64,
    /// The searchers will ask for work.
    enrolled: bool,
    paused_until: Option<Instant>,
}

/// Payloads, each with the number of its events.
type Batch = Vec<(Submission, usize)>;

impl Actor {
    fn run(mut self) -> Result<()> {
        self.load()?;
        while !(self.closed && self.submissions.is_empty()) {
            self.collect_letters();
            self.mailbox.set_busy(true);
            if !self.engine.is_online() {
                self.fleet.excuse_silence(Time::now());
            }
            // One of each in turn: events go first, and a flood of them starves nothing.
            if !self.submissions.is_empty() {
                self.take_batch()?;
            }
            if let Some((chore, _room)) = self.chores.pop_front() {
                self.do_chore(chore)?;
            }
            if self.until_timer() == Some(Duration::ZERO) {
                self.paused_until = None;
                self.step(Fleet::tick)?;
            }
            self.mailbox.set_busy(false);
        }
        self.step(Fleet::flush)
    }

    /// Sleeps until there is something to do.
    fn collect_letters(&mut self) {
        let mut letter = if self.submissions.is_empty() && self.chores.is_empty() {
            match self.until_timer() {
                Some(wait) => self.letters.recv_timeout(wait).ok(),
                None => self.letters.recv().ok(),
            }
        } else {
            self.letters.try_recv().ok()
        };
        while let Some(next) = letter {
            match next {
                Letter::Submission(submission) => self.submissions.push_back(submission),
                Letter::Chore(chore, room) => self.chores.push_back((chore, room)),
                Letter::Close => self.closed = true,
            }
            letter = self.letters.try_recv().ok();
        }
    }

    fn until_timer(&self) -> Option<Duration> {
        if let Some(end) = self.paused_until {
            return Some(end.saturating_duration_since(Instant::now()));
        }
        let seconds = self.fleet.next_tick()?.since(Time::now());
        Some(Duration::from_secs_f64(seconds.clamp(0.0, LONGEST_SLEEP)))
    }

    fn take_batch(&mut self) -> Result<()> {
        let (mut batch, mut events) = (Batch::new(), Vec::new());
        while events.len() < BATCH_EVENTS
            && let Some(submission) = self.submissions.pop_front()
        {
            let decoded = submission.events();
            batch.push((submission, decoded.len()));
            events.extend(decoded);
        }
        let (many_events, many_payloads) = (events.len() >= FLOOD, batch.len() >= FLOOD);
        let Some(outcome) = self.apply(events)? else { return self.take_singly(batch) };
        let writing = self.finish(&outcome, batch)?;
        if many_events && self.engine.has_several_fleets() {
            // This leaves the database to the others for most of the time.
            std::thread::sleep((2 * writing).min(LONGEST_REST));
        } else if many_payloads && self.submissions.is_empty() {
            // The next batch grows meanwhile, so that each route is sent less often.
            std::thread::sleep(writing.min(LONGEST_REST));
        }
        Ok(())
    }

    /// Finds the payload that made a batch panic, and rejects it. Left unanswered, it would come
    /// back from the broker after every restart.
    fn take_singly(&mut self, batch: Batch) -> Result<()> {
        for (submission, count) in batch {
            let outcome = match self.apply(submission.events())? {
                Some(outcome) => outcome,
                None => {
                    let fault =
                        Error::new("a fault in rallyd kept this from being planned; see its log");
                    let refuse = |inbound| Inbound { event: Err(fault.clone()), ..inbound };
                    let refused = submission.events().into_iter().map(refuse).collect();
                    self.apply(refused)?.context("it panics on every event")?
                }
            };
            self.finish(&outcome, vec![(submission, count)])?;
        }
        Ok(())
    }

    fn apply(&mut self, events: Vec<Inbound>) -> Result<Option<Outcome>> {
        let history = self.insist(|| self.engine.store().history(&self.id, &events))?;
        self.guarded(|fleet| fleet.apply(events, history, Time::now()))
    }

    fn do_chore(&mut self, chore: Chore) -> Result<()> {
        match chore {
            Chore::Read(look) => self.guarded(look).map(drop),
            Chore::SetTravel(travel, done) => {
                self.step(|fleet, now| fleet.set_travel(travel, now))?;
                let _ = done.send(());
                Ok(())
            }
            Chore::OfferSearch(searcher) => self.start_search(searcher),
            Chore::Searched { generation, .. } if generation != self.generation => Ok(()),
            Chore::Searched { proposal: Some(proposal), .. } => {
                self.step(|fleet, now| fleet.adopt(*proposal, now))
            }
            // The planner waits for every search to come back, so it has to start afresh.
            Chore::Searched { proposal: None, .. } => {
                self.step(Fleet::flush)?;
                self.recover()
            }
        }
    }

    fn start_search(&mut self, searcher: oneshot::Sender<BoundedSearch>) -> Result<()> {
        let may_search = self.paused_until.is_none() && !self.closed;
        let search = if may_search { self.guarded(Fleet::next_search)?.flatten() } else { None };
        self.enrolled = search.is_some();
        if let Some(search) = search {
            let (mailbox, generation) = (self.mailbox.clone(), self.generation);
            let _ = searcher.send(Box::new(move |should_stop| {
                let proposal = catch_unwind(AssertUnwindSafe(|| {
                    #[cfg(debug_assertions)]
                    panic_if_a_test_asks(generation);
                    Box::new(search.run(should_stop))
                }));
                let searched = Chore::Searched { generation, proposal: proposal.ok() };
                mailbox.send(Letter::Chore(searched, None));
            }));
        }
        Ok(())
    }

    /// A change that no event asked for.
    fn step(&mut self, change: impl FnOnce(&mut Fleet, Time) -> Outcome) -> Result<()> {
        if let Some(outcome) = self.guarded(|fleet| change(fleet, Time::now()))? {
            self.finish(&outcome, Batch::new())?;
        }
        Ok(())
    }

    /// Gives `None` if the work panicked. The fleet is then as the database has it.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Fleet) -> T) -> Result<Option<T>> {
        let result = catch_unwind(AssertUnwindSafe(|| work(&mut self.fleet))).ok();
        if result.is_none() {
            self.recover()?;
        }
        Ok(result)
    }

    fn recover(&mut self) -> Result<()> {
        error!(fleet = %self.id, "reloading the fleet from the database after a panic");
        self.generation += 1;
        self.paused_until = Some(Instant::now() + AFTER_PANIC);
        self.load()
    }

    fn load(&mut self) -> Result<()> {
        let began = Instant::now();
        let mut saved = self.engine.block_on(self.engine.store().load(&self.id))?;
        saved.roads = self.engine.roads().map(|roads| self.engine.block_on(roads.roads(&self.id)));
        let outcome;
        (self.fleet, outcome) = Fleet::restore(saved, Time::now());
        if self.engine.keeps_tracks() {
            self.fleet.keep_tracks();
        }
        self.finish(&outcome, Batch::new())?;
        let fleet::Counts { agents, tasks, ignored_closures, .. } = self.fleet.counts();
        if self.fleet.exists() {
            let ms = record::millis(began.elapsed());
            info!(fleet = %self.id, agents, tasks, ms, "fleet loaded");
        }
        if ignored_closures > 0 {
            error!(
                fleet = %self.id,
                closures = ignored_closures,
                "without --map, routes may lead through closed roads; the closures are kept"
            );
        }
        Ok(())
    }

    /// Commits, publishes and answers, in that order. Gives the time that the commit took.
    fn finish(&mut self, outcome: &Outcome, batch: Batch) -> Result<Duration> {
        let began = Instant::now();
        self.insist(|| self.engine.store().commit(&self.id, outcome))?;
        let writing = began.elapsed();
        self.mailbox.set_fleet_exists(self.fleet.exists());

        self.engine.publisher().routes(&self.id, outcome);
        let waited = batch.first().map(|(submission, _)| submission.arrived.elapsed());
        let mut answers = outcome.answers.iter();
        for (submission, count) in batch {
            self.answer(submission, answers.by_ref().take(count));
        }
        if outcome.summary.is_some() || outcome.removed {
            self.engine.publisher().overviews(&self.id, outcome);
        }

        if !(outcome.answers.is_empty() && outcome.routes.is_empty() && outcome.summary.is_none()) {
            self.engine.announce_change(&self.id);
        }
        record::outcome(&self.id, &self.fleet, outcome, waited, self.engine.counters());
        if !std::mem::replace(&mut self.enrolled, true) {
            self.engine.searchers().enrol(self.mailbox.clone());
        }
        Ok(writing)
    }

    fn answer<'a>(&self, submission: Submission, answers: impl Iterator<Item = &'a Answer>) {
        self.engine.counters().observe_latency(&self.id, submission.arrived.elapsed());
        // Either send fails only if the sender of the events has gone.
        match submission.reply {
            Reply::Receipts(reply) => {
                let _ = reply.send(answers.map(|answer| answer.receipt.clone()).collect());
            }
            Reply::Settled(reply) => {
                let mut receipts =
                    answers.filter(|answer| answer.wanted).map(|answer| &answer.receipt);
                self.engine.publisher().receipts(&self.id, &submission.source, &mut receipts);
                let _ = reply.send(());
            }
        }
    }

    /// Tries the database until it works, proves damaged or the engine stops. Meanwhile nothing is
    /// answered, published or shown, since the fleet in memory may be ahead of the disk.
    fn insist<T, F: Future<Output = Result<T>>>(&self, attempt: impl Fn() -> F) -> Result<T> {
        let mut backoff = Backoff::default();
        loop {
            match self.engine.block_on(attempt()) {
                Ok(value) => {
                    if self.mailbox.trouble().is_some() {
                        info!(fleet = %self.id, "the database works again");
                        self.mailbox.set_trouble(None);
                    }
                    return Ok(value);
                }
                Err(error) if is_damage(&error) => return Err(error),
                Err(error) if self.engine.stopping().is_cancelled() => {
                    return Err(error.context("stopped while the database was failing"));
                }
                Err(error) => {
                    error!(fleet = %self.id, "the database fails, so events wait without a receipt: {error:#}");
                    self.mailbox.set_trouble(Some(format!("{error:#}")));
                    std::thread::sleep(backoff.next_pause());
                }
            }
        }
    }
}

/// No input is known to make the search panic, so a debug build can be told to, until its first reload.
#[cfg(debug_assertions)]
fn panic_if_a_test_asks(generation: u64) {
    let asked = std::env::var_os("RALLYD_TEST_SEARCH_PANICS").is_some();
    assert!(!(asked && generation == 0), "a test asked for it");
}
