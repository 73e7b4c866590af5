//! An ordinary client, for commands that talk to a daemon.

use anyhow::{Context, Result, ensure};
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::client::{Client, Heard, Session, connect};
use super::{Message, Remote};

/// Messages heard and not yet asked for.
const UNREAD: usize = 1 << 16;

/// Its session ends when it is dropped.
pub struct Peer {
    client: Client,
    heard: mpsc::Receiver<Result<Heard>>,
    /// Messages that came before the subscription was confirmed.
    early: std::vec::IntoIter<Message>,
    _polling: JoinSet<()>,
}

impl Peer {
    /// Returns once it is subscribed to `filter`.
    pub async fn join(remote: &Remote, filter: String) -> Result<Self> {
        let id = format!("rallyd-peer-{:08x}", fastrand::u32(..));
        let (client, mut connection) =
            connect(remote, &Session { id, persistent: false, will: None }).await?;
        let (tell, mut heard) = mpsc::channel(UNREAD);
        let mut polling = JoinSet::new();
        polling.spawn(async move {
            loop {
                let next = connection.next().await;
                let has_ended = next.is_err();
                if tell.send(next).await.is_err() || has_ended {
                    break;
                }
            }
        });
        client.subscribe(std::slice::from_ref(&filter)).await?;
        let mut early = Vec::new();
        let granted = loop {
            match heard.recv().await.context("the connection has ended")?? {
                Heard::Subscribed { granted } => break granted,
                Heard::Message(message, _) => early.push(message),
                Heard::Published { .. } | Heard::Closed => {}
            }
        };
        ensure!(granted, "the broker refuses a subscription to {filter}");
        Ok(Self { client, heard, early: early.into_iter(), _polling: polling })
    }

    pub async fn publish(&self, topic: &str, payload: String) -> Result<()> {
        self.client.publish(Message::once(topic, payload)).await
    }

    /// The next message. Nothing is lost if this is cancelled.
    pub async fn next(&mut self) -> Result<Message> {
        if let Some(message) = self.early.next() {
            return Ok(message);
        }
        loop {
            match self.heard.recv().await.context("the connection has ended")?? {
                Heard::Message(message, _) => return Ok(message),
                Heard::Published { refusal: Some(reason) } => {
                    anyhow::bail!("the broker refuses the message: {reason}");
                }
                _ => {}
            }
        }
    }
}
