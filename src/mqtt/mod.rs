//! MQTT: the topics, the embedded broker, the link to an outside one, and their tie to the engine.

mod access;
mod client;
pub mod embedded;
mod intake;
pub mod link;
mod outbox;
mod peer;
mod publisher;
mod remote;
pub mod topics;

use std::sync::Arc;

use bytes::Bytes;

use crate::engine::Settled;
use crate::fleet::Origin;
pub use access::Access;
pub use intake::Intake;
pub use outbox::Outbox;
pub use peer::Peer;
pub use remote::{Remote, RemoteFlags};

/// A message on its way to or from a broker.
#[derive(Debug, Clone, PartialEq)]
pub struct Message {
    pub topic: Arc<str>,
    pub payload: Bytes,
    /// Going out: the broker is to keep it. Coming in: the broker had kept it.
    pub retained: bool,
}

impl Message {
    pub fn once(topic: impl Into<Arc<str>>, payload: impl Into<Bytes>) -> Self {
        Self { topic: topic.into(), payload: payload.into(), retained: false }
    }

    pub fn retained(topic: impl Into<Arc<str>>, payload: impl Into<Bytes>) -> Self {
        Self { retained: true, ..Self::once(topic, payload) }
    }
}

/// The daemon, as either kind of broker sees it.
pub trait Service: Clone + Send + Sync + 'static {
    /// The topic filters to listen on.
    fn filters(&self) -> Vec<String>;

    /// Queues a message behind all that were taken before it, and waits while there is no room.
    /// The message may be acknowledged once it is settled.
    fn take(&self, message: Message, origin: Origin) -> impl Future<Output = Settled> + Send;

    fn outbox(&self) -> &Outbox;

    /// This daemon's retained status.
    fn status(&self, online: bool) -> Message;

    /// Told when the daemon is subscribed and has published its state, and when that ends.
    fn set_online(&self, online: bool);
}
