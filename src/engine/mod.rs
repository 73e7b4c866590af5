//! Runs the fleets, and knows no protocol.
//!
//! Each fleet has a thread, which alone touches its state. Searches run on a pool of their own.
//! Callers come in through a [`Handle`]; the engine calls out through a [`Publisher`] and a
//! [`RoadCache`].

mod actor;
pub mod counters;
mod handle;
mod mailbox;
mod record;
mod searchers;

use futures_util::future::BoxFuture;

pub use self::handle::{Handle, Health, Unavailable};
pub use self::mailbox::Settled;
pub use self::record::{FACTS, STORY};
use crate::fleet::{Outcome, Receipt, Roads, Source};
use crate::model::Id;

/// Sends out what a fleet has committed: routes first, then receipts, then overviews.
///
/// It is called on the fleet's thread, so it must queue the messages and not wait for a network.
pub trait Publisher: Send + Sync {
    /// For the agents: their routes and next stops.
    fn routes(&self, fleet: &Id, outcome: &Outcome);

    /// For the sender of one payload of events.
    fn receipts(&self, fleet: &Id, sender: &Source, receipts: &mut dyn Iterator<Item = &Receipt>);

    /// For the dispatchers: the summary and the alerts.
    fn overviews(&self, fleet: &Id, outcome: &Outcome);

    /// How many messages wait to be sent.
    fn backlog(&self) -> usize;
}

/// The roads that a fleet starts with when it is loaded.
pub trait RoadCache: Send + Sync {
    /// A map, or what was measured earlier. The fleet waits for this, so it must ask no server.
    fn roads<'a>(&'a self, fleet: &'a Id) -> BoxFuture<'a, Roads>;
}

/// Every fleet starts with the same.
impl RoadCache for Roads {
    fn roads<'a>(&'a self, _: &'a Id) -> BoxFuture<'a, Roads> {
        Box::pin(async { self.clone() })
    }
}
