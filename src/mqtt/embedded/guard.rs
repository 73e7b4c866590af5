//! Who gets into the embedded broker, and to which topics.

use std::net::SocketAddr;
use std::sync::Arc;

use futures_util::future::{BoxFuture, ready};
use mqtt5::broker::{
    AuthProvider, AuthResult, DynamicStorage, MqttBroker, ResourceLimits, ResourceMonitor,
    StorageBackend,
};
use mqtt5::packet::connect::ConnectPacket;
use mqtt5::types::ReasonCode;
use rustix::process::{Resource, getrlimit};
use tracing::warn;

/// A fleet's most agents, and as many again.
pub const CLIENTS: usize = 20_000;
/// Open files that clients must leave to the database and HTTP.
const SPARE_FILES: u64 = 2048;

/// Decides who may connect, and to which topics.
pub trait Gate: Send + Sync + 'static {
    /// The name of the user who has this password. Other clients may see it.
    fn admit(&self, password: &str) -> Option<String>;
    fn may_publish(&self, user: &str, topic: &str) -> bool;
    fn may_subscribe(&self, user: &str, filter: &str) -> bool;
}

pub struct Guard<G> {
    /// Without one, any client may do anything.
    gate: Option<G>,
    monitor: Arc<ResourceMonitor>,
    sessions: Option<Arc<DynamicStorage>>,
}

impl<G: Gate> Guard<G> {
    pub fn new(broker: &MqttBroker, gate: Option<G>) -> Self {
        let monitor = broker.resource_monitor();
        // At its own limits the broker hangs up without a word, so they lie beyond ours.
        monitor.update_limits(ResourceLimits {
            max_connections: 2 * CLIENTS,
            max_connections_per_ip: 2 * CLIENTS,
            max_connection_rate: CLIENTS as u32,
            rate_limit_window: std::time::Duration::from_secs(1),
            max_message_rate_per_client: 0,
            max_bandwidth_per_client: 0,
        });
        Self { gate, monitor, sessions: broker.storage() }
    }

    async fn judge(&self, connect: &ConnectPacket, from: SocketAddr) -> AuthResult {
        let limit = most_clients();
        if self.monitor.get_stats().await.current_connections >= limit {
            warn!(%from, limit, "a client is refused: the broker has its most clients");
            return AuthResult::fail(ReasonCode::ServerUnavailable);
        }
        let Some(gate) = &self.gate else { return AuthResult::success() };
        let password = connect.password.as_deref().and_then(|bytes| str::from_utf8(bytes).ok());
        let Some(user) = password.and_then(|password| gate.admit(password)) else {
            warn!(%from, "a client gave no known password");
            return AuthResult::fail(ReasonCode::BadUsernameOrPassword);
        };
        // Taking over a client id would set off its holder's last will, and empty its queue.
        if self.holder(&connect.client_id).await.is_some_and(|holder| holder != user) {
            warn!(%from, user, "a client is refused: another token's session has its client id");
            return AuthResult::fail(ReasonCode::ClientIdentifierNotValid);
        }
        AuthResult::success_with_user(user)
    }

    async fn holder(&self, client_id: &str) -> Option<String> {
        let session = self.sessions.as_ref()?.get_session(client_id).await.ok()??;
        session.user_id.filter(|_| session.connected || session.expiry_interval != Some(0))
    }

    fn allows(&self, user: Option<&str>, rule: impl Fn(&G, &str) -> bool) -> bool {
        self.gate.as_ref().is_none_or(|gate| user.is_some_and(|user| rule(gate, user)))
    }
}

fn most_clients() -> usize {
    let files = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    (files - SPARE_FILES.min(files / 2)).min(CLIENTS as u64) as usize
}

impl<G: Gate> AuthProvider for Guard<G> {
    fn authenticate<'a>(
        &'a self,
        connect: &'a ConnectPacket,
        from: SocketAddr,
    ) -> BoxFuture<'a, mqtt5::Result<AuthResult>> {
        Box::pin(async move { Ok(self.judge(connect, from).await) })
    }

    fn authorize_publish<'a>(
        &'a self,
        _: &str,
        user: Option<&'a str>,
        topic: &'a str,
    ) -> BoxFuture<'a, bool> {
        let allowed = self.allows(user, |gate, user| gate.may_publish(user, topic));
        if !allowed {
            warn!(user, ?topic, "a client may not publish here");
        }
        Box::pin(ready(allowed))
    }

    fn authorize_subscribe<'a>(
        &'a self,
        _: &str,
        user: Option<&'a str>,
        filter: &'a str,
    ) -> BoxFuture<'a, bool> {
        let allowed = self.allows(user, |gate, user| gate.may_subscribe(user, filter));
        if !allowed {
            warn!(user, ?filter, "a client may not subscribe to this");
        }
        Box::pin(ready(allowed))
    }
}
