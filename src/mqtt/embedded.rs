//! The embedded broker. Nothing else knows the `mqtt5` crate.
//!
//! The daemon is not a client of it. It takes events in the broker's hook, which holds back a
//! publisher's acknowledgement until its event is on disk, and publishes straight into the router.

mod guard;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anyhow::Context;
use futures_util::future::BoxFuture;
use mqtt5::QoS;
use mqtt5::broker::config::{StorageBackend, TlsConfig};
use mqtt5::broker::router::{DeliveryLanes, MessageRouter, SubscriptionRequest};
use mqtt5::broker::{
    BrokerConfig, BrokerEventHandler, ClientPublishEvent, MqttBroker, PublishAction, StorageConfig,
};
use mqtt5::packet::publish::PublishPacket;
use serde::Deserialize;
use tokio::sync::oneshot;
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

pub use self::guard::Gate;
use self::guard::{CLIENTS, Guard};
use super::access::token_name;
use super::{Message, Service};
use crate::fleet::Origin;

/// Well above the limit on payloads, so that most oversized ones get a receipt that says so.
const PACKET_BYTES: usize = 64 << 20;
/// What is kept for each client that is slow or away. Past either, its oldest messages go.
const QUEUED_MESSAGES: usize = 1_000_000;
const QUEUED_BYTES: usize = 256 << 20;
const SESSION: Duration = Duration::from_secs(7 * 24 * 3600);
/// For the last messages to reach their clients.
const FAREWELL: Duration = Duration::from_millis(200);

/// Makes the listener speak TLS only.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tls {
    cert: PathBuf,
    key: PathBuf,
    /// Every client must show a certificate from this CA.
    pub client_ca: Option<PathBuf>,
}

/// A broker that has its port, and accepts no client before [`Embedded::run`].
pub struct Embedded<S> {
    broker: MqttBroker,
    inside: Arc<Inside<S>>,
}

struct Inside<S> {
    service: S,
    filters: Vec<String>,
    router: OnceLock<Arc<MessageRouter>>,
    /// The daemon's name in the router, which no client can guess and take over.
    id: String,
}

impl<S: Service> Embedded<S> {
    pub async fn bind(
        service: S,
        address: SocketAddr,
        tls: Option<&Tls>,
        gate: Option<impl Gate>,
    ) -> anyhow::Result<Self> {
        let id = format!("rallyd-{:032x}", fastrand::u128(..));
        let inside =
            Arc::new(Inside { filters: service.filters(), service, router: OnceLock::new(), id });
        let config = BrokerConfig {
            bind_addresses: if tls.is_some() { Vec::new() } else { vec![address] },
            tls_config: tls.map(|tls| TlsConfig {
                cert_file: tls.cert.clone(),
                key_file: tls.key.clone(),
                ca_file: tls.client_ca.clone(),
                require_client_cert: tls.client_ca.is_some(),
                bind_addresses: vec![address],
            }),
            max_packet_size: PACKET_BYTES,
            session_expiry_interval: SESSION,
            sys_topics_enabled: false,
            storage_config: StorageConfig::new()
                .with_backend(StorageBackend::Memory)
                .with_max_queued_messages_per_client(QUEUED_MESSAGES)
                .with_max_queued_bytes_per_client(QUEUED_BYTES),
            event_handler: Some(inside.clone()),
            ..BrokerConfig::default()
        };
        let cannot_listen = || format!("the embedded broker cannot listen on {address}");
        // Its own account of a taken port is long, and for TLS it goes on without one.
        if let Err(error) = std::net::TcpListener::bind(address) {
            let advice = format!(
                "choose another --listen, or join a broker there with --broker mqtt://{address}"
            );
            anyhow::bail!("{}: {error}; {advice}", cannot_listen());
        }
        let broker = MqttBroker::with_config(config).await.with_context(cannot_listen)?;
        let guard = Arc::new(Guard::new(&broker, gate));
        let broker = broker.with_auth_provider(guard);
        inside.router.get_or_init(|| broker.router());
        Ok(Self { broker, inside })
    }

    pub fn address(&self) -> anyhow::Result<SocketAddr> {
        let address = self.broker.local_addr().or(self.broker.tls_local_addr());
        address.context("the embedded broker has no port")
    }

    /// Serves clients until `closing` has come and the outbox is empty.
    pub async fn run(mut self, closing: CancellationToken) -> anyhow::Result<()> {
        let (inside, router) = (&self.inside, self.broker.router());
        let (service, outbox) = (&inside.service, inside.service.outbox());

        // Last wills do not pass through the hook, so they are heard by a subscription.
        let (lanes, mut wills) = DeliveryLanes::channel(4 * CLIENTS);
        let (displace, _never_displaced) = oneshot::channel();
        router
            .register_client(inside.id.clone(), lanes, router.queue_handle(&inside.id), displace)
            .await;
        for filter in &inside.filters {
            let request = SubscriptionRequest::new(&inside.id, filter, QoS::AtLeastOnce);
            router.subscribe(request.with_no_local(true)).await?;
        }
        let hear_wills = async {
            while let Some(will) = wills.recv().await {
                let message = Message::once(will.publish.topic_name, will.publish.payload);
                drop(service.take(message, Origin::mqtt(None, None)).await);
            }
        };

        for message in outbox.all_retained().into_iter().chain([service.status(true)]) {
            inside.route(message, QoS::AtLeastOnce).await;
        }
        service.set_online(true);
        let publish = async {
            while let Some(message) = outbox.next(closing.cancelled()).await {
                inside.route(message, QoS::AtLeastOnce).await;
            }
            inside.route(service.status(false), QoS::AtLeastOnce).await;
            tokio::time::sleep(FAREWELL).await;
        };
        tokio::select! {
            outcome = self.broker.run() => outcome.context("the embedded broker failed"),
            () = hear_wills => anyhow::bail!("the embedded broker dropped the daemon"),
            () = publish => Ok(()),
        }
    }
}

impl<S> Inside<S> {
    async fn route(&self, message: Message, qos: QoS) {
        let Some(router) = self.router.get() else { return };
        let mut packet = PublishPacket::new(&*message.topic, message.payload, qos);
        packet.retain = message.retained;
        // With no time to wait, a subscriber that does not keep up gets a queue and delays nobody.
        router.route_message_with_deadline(&packet, Some(&self.id), Instant::now()).await;
    }
}

impl<S: Service> BrokerEventHandler for Inside<S> {
    fn on_client_publish(&self, event: ClientPublishEvent) -> BoxFuture<'_, PublishAction> {
        Box::pin(async move {
            let ClientPublishEvent { topic, payload, qos, retain, client_id, user_id, .. } = event;
            if !self.filters.iter().any(|filter| mqtt5::topic_matches_filter(&topic, filter)) {
                return PublishAction::Continue;
            }
            let message = Message::once(topic, payload);
            // Passed on in the daemon's name, it reaches every subscriber but the one for wills.
            self.route(Message { retained: retain, ..message.clone() }, qos).await;
            let name = user_id.as_deref().and_then(token_name);
            let settled = self.service.take(message, Origin::mqtt(name, Some(&client_id))).await;
            if qos != QoS::AtMostOnce && settled.await.is_err() {
                // The daemon is stopping, and the hook has no other way not to acknowledge.
                std::future::pending::<()>().await;
            }
            PublishAction::Handled
        })
    }
}
