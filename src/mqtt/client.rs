//! One connection to a broker, in either version of MQTT.
//!
//! It never reconnects. Each attempt gets a new pair of [`Client`] and [`Connection`], so that an
//! acknowledgement cannot reach a connection other than the one that delivered its message.

use std::time::Duration;

use anyhow::{Context, bail};
use rumqttc::v5::mqttbytes::{QoS as QoS5, v5 as packet5};
use rumqttc::{NetworkOptions, Outgoing, QoS, TlsConfiguration, Transport, v5};

use super::remote::Version;
use super::{Message, Remote};

/// The most that MQTT can carry. With a lower cap, one large queued message would end every
/// connection in turn (3.1.1) or be skipped in silence (5).
const PACKET_BYTES: u32 = 268_435_455;
/// More than the headers of any message that is published here.
const HEADER_BYTES: usize = 16;
const KEEP_ALIVE: Duration = Duration::from_secs(15);
/// Pings make a sound connection speak far more often than this.
const STALLED: Duration = Duration::from_secs(60);
const SESSION_SECONDS: u32 = 30 * 24 * 3600;
/// Messages published and not yet acknowledged.
const IN_FLIGHT: u16 = 64;
const REQUESTS: usize = 16;

/// Who connects.
pub struct Session {
    pub id: String,
    /// The broker queues messages while it is away, until each is given to [`Client::ack`].
    pub persistent: bool,
    pub will: Option<Message>,
}

/// The sending half. Its calls wait for ever unless the [`Connection`] is being polled meanwhile.
pub struct Client {
    requests: Requests,
    broker_packet_bytes: u32,
    /// The broker still had the persistent session.
    pub resumed: bool,
}

enum Requests {
    V3(rumqttc::AsyncClient),
    V5(v5::AsyncClient),
}

/// The receiving half, which also does all the I/O.
pub enum Connection {
    V3(Box<rumqttc::EventLoop>),
    V5(Box<v5::EventLoop>),
}

/// What the broker said.
pub enum Heard {
    Message(Message, Delivery),
    Subscribed {
        granted: bool,
    },
    /// It answered the oldest unanswered publish. Only version 5 can refuse one.
    Published {
        refusal: Option<String>,
    },
    /// [`Client::disconnect`] has gone out.
    Closed,
}

/// One delivery of a message.
#[derive(Clone, Copy)]
pub struct Delivery {
    /// 0 at QoS 0, which takes no acknowledgement.
    packet_id: u16,
    /// It was delivered before, and not acknowledged.
    pub repeated: bool,
}

/// Connects in the remote's version, or else in the newest that the broker speaks.
pub async fn connect(remote: &Remote, session: &Session) -> anyhow::Result<(Client, Connection)> {
    if remote.version != Some(Version::V3) {
        match connect_v5(remote, session).await {
            Err(error) if remote.version.is_none() && may_speak_only_v3(&error) => {}
            outcome => return outcome.map_err(|error| plainly(*error)),
        }
    }
    connect_v3(remote, session).await
}

/// Such a broker answers in a form that version 5 cannot read, or hangs up.
fn may_speak_only_v3(error: &v5::ConnectionError) -> bool {
    use packet5::ConnectReturnCode::{RefusedProtocolVersion, UnsupportedProtocolVersion};
    use v5::ConnectionError::{ConnectionRefused, MqttState};
    matches!(
        error,
        MqttState(_) | ConnectionRefused(RefusedProtocolVersion | UnsupportedProtocolVersion)
    )
}

async fn connect_v5(
    remote: &Remote,
    session: &Session,
) -> Result<(Client, Connection), Box<v5::ConnectionError>> {
    let mut options = v5::MqttOptions::new(&session.id, &remote.host, remote.port);
    options
        .set_transport(transport(remote))
        .set_network_options(network())
        .set_keep_alive(KEEP_ALIVE)
        .set_clean_start(!session.persistent)
        .set_manual_acks(session.persistent)
        .set_session_expiry_interval(session.persistent.then_some(SESSION_SECONDS))
        .set_max_packet_size(Some(PACKET_BYTES))
        // A wide window lets a burst share commits, and a quiet fleet pass a flooded one.
        .set_receive_maximum(Some(u16::MAX))
        .set_outgoing_inflight_upper_limit(IN_FLIGHT);
    if let Some((user, password)) = &remote.login {
        options.set_credentials(user, password);
    }
    if let Some(Message { topic, payload, retained }) = session.will.clone() {
        let will = packet5::LastWill::new(&*topic, payload, QoS5::AtLeastOnce, retained, None);
        options.set_last_will(will);
    }
    let (requests, mut events) = v5::AsyncClient::new(options, REQUESTS);
    let answer = loop {
        if let v5::Event::Incoming(packet5::Packet::ConnAck(answer)) = events.poll().await? {
            break answer;
        }
    };
    let stated_limit = answer.properties.and_then(|properties| properties.max_packet_size);
    let client = Client {
        requests: Requests::V5(requests),
        broker_packet_bytes: stated_limit.unwrap_or(PACKET_BYTES),
        resumed: answer.session_present,
    };
    Ok((client, Connection::V5(Box::new(events))))
}

async fn connect_v3(remote: &Remote, session: &Session) -> anyhow::Result<(Client, Connection)> {
    let mut options = rumqttc::MqttOptions::new(&session.id, &remote.host, remote.port);
    options
        .set_transport(transport(remote))
        .set_keep_alive(KEEP_ALIVE)
        .set_clean_session(!session.persistent)
        .set_manual_acks(session.persistent)
        .set_max_packet_size(PACKET_BYTES as usize, PACKET_BYTES as usize)
        .set_inflight(IN_FLIGHT);
    if let Some((user, password)) = &remote.login {
        options.set_credentials(user, password);
    }
    if let Some(Message { topic, payload, retained }) = session.will.clone() {
        options.set_last_will(rumqttc::LastWill::new(&*topic, payload, QoS::AtLeastOnce, retained));
    }
    let (requests, mut events) = rumqttc::AsyncClient::new(options, REQUESTS);
    events.set_network_options(network());
    let rumqttc::Event::Incoming(rumqttc::Packet::ConnAck(answer)) =
        events.poll().await.map_err(plainly)?
    else {
        bail!("the broker did not answer as MQTT requires");
    };
    let client = Client {
        requests: Requests::V3(requests),
        broker_packet_bytes: PACKET_BYTES,
        resumed: answer.session_present,
    };
    Ok((client, Connection::V3(Box::new(events))))
}

fn transport(remote: &Remote) -> Transport {
    remote.tls.clone().map_or(Transport::Tcp, |tls| Transport::Tls(TlsConfiguration::Rustls(tls)))
}

fn network() -> NetworkOptions {
    let mut network = NetworkOptions::new();
    network.set_tcp_nodelay(true);
    network
}

/// rumqttc's errors quote their causes, so a chain of them would say everything twice.
fn plainly(error: impl std::error::Error) -> anyhow::Error {
    anyhow::anyhow!("{error}")
}

impl Client {
    pub async fn subscribe(&self, filters: &[String]) -> anyhow::Result<()> {
        let filters = filters.iter().cloned();
        match &self.requests {
            Requests::V3(client) => {
                let filter = |path| rumqttc::SubscribeFilter::new(path, QoS::AtLeastOnce);
                client.subscribe_many(filters.map(filter)).await?;
            }
            Requests::V5(client) => {
                let filter = |path| packet5::Filter::new(path, QoS5::AtLeastOnce);
                client.subscribe_many(filters.map(filter)).await?;
            }
        }
        Ok(())
    }

    /// The longest payload that the broker says it takes on this topic.
    pub fn payload_limit(&self, topic: &str) -> usize {
        (self.broker_packet_bytes as usize).saturating_sub(topic.len() + HEADER_BYTES)
    }

    pub async fn publish(&self, message: Message) -> anyhow::Result<()> {
        let Message { topic, payload, retained } = message;
        match &self.requests {
            Requests::V3(client) => {
                client.publish_bytes(&*topic, QoS::AtLeastOnce, retained, payload).await?;
            }
            Requests::V5(client) => {
                client.publish_bytes(&*topic, QoS5::AtLeastOnce, retained, payload).await?;
            }
        }
        Ok(())
    }

    /// Deliveries must be acknowledged in the order in which they came.
    pub async fn ack(&self, delivery: Delivery) -> anyhow::Result<()> {
        let pkid = delivery.packet_id;
        match &self.requests {
            _ if pkid == 0 => {}
            Requests::V3(client) => {
                let blank = rumqttc::Publish::new("", QoS::AtLeastOnce, []);
                client.ack(&rumqttc::Publish { pkid, ..blank }).await?;
            }
            Requests::V5(client) => {
                let qos = QoS5::AtLeastOnce;
                client.ack(&packet5::Publish { pkid, qos, ..Default::default() }).await?;
            }
        }
        Ok(())
    }

    /// Leaves after all that was asked before, without the last will.
    pub async fn disconnect(&self) -> anyhow::Result<()> {
        match &self.requests {
            Requests::V3(client) => client.disconnect().await?,
            Requests::V5(client) => client.disconnect().await?,
        }
        Ok(())
    }
}

impl Connection {
    pub fn version(&self) -> &'static str {
        match self {
            Self::V3(_) => "3.1.1",
            Self::V5(_) => "5",
        }
    }

    /// After an error, or if this is cancelled, the connection is of no more use.
    pub async fn next(&mut self) -> anyhow::Result<Heard> {
        loop {
            let polled = tokio::time::timeout(STALLED, self.poll()).await;
            if let Some(heard) = polled.ok().context("the connection has stalled")?? {
                return Ok(heard);
            }
        }
    }

    async fn poll(&mut self) -> anyhow::Result<Option<Heard>> {
        Ok(match self {
            Self::V3(events) => heard_v3(events.poll().await.map_err(plainly)?),
            Self::V5(events) => heard_v5(events.poll().await.map_err(plainly)?),
        })
    }
}

fn heard_v3(event: rumqttc::Event) -> Option<Heard> {
    use rumqttc::{Event, Packet, SubscribeReasonCode};
    Some(match event {
        Event::Incoming(Packet::Publish(sent)) => Heard::Message(
            Message { topic: sent.topic.into(), payload: sent.payload, retained: sent.retain },
            Delivery { packet_id: sent.pkid, repeated: sent.dup },
        ),
        Event::Incoming(Packet::SubAck(answer)) => Heard::Subscribed {
            granted: !answer.return_codes.contains(&SubscribeReasonCode::Failure),
        },
        Event::Incoming(Packet::PubAck(_)) => Heard::Published { refusal: None },
        Event::Outgoing(Outgoing::Disconnect) => Heard::Closed,
        _ => return None,
    })
}

fn heard_v5(event: v5::Event) -> Option<Heard> {
    use packet5::{Packet, PubAckReason, SubscribeReasonCode};
    use v5::Event;
    Some(match event {
        Event::Incoming(Packet::Publish(sent)) => {
            let topic = String::from_utf8_lossy(&sent.topic).into();
            Heard::Message(
                Message { topic, payload: sent.payload, retained: sent.retain },
                Delivery { packet_id: sent.pkid, repeated: sent.dup },
            )
        }
        Event::Incoming(Packet::SubAck(answer)) => {
            let granted = |code| matches!(code, &SubscribeReasonCode::Success(_));
            Heard::Subscribed { granted: answer.return_codes.iter().all(granted) }
        }
        Event::Incoming(Packet::PubAck(answer)) => Heard::Published {
            refusal: match answer.reason {
                PubAckReason::Success | PubAckReason::NoMatchingSubscribers => None,
                reason => Some(format!("{reason:?}")),
            },
        },
        Event::Outgoing(Outgoing::Disconnect) => Heard::Closed,
        _ => return None,
    })
}
