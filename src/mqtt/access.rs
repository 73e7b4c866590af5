//! What a token may do on the embedded broker, where it is the client's password.

use super::embedded::Gate;
use super::topics;
use crate::model::{Error, Id};
use crate::phones;
use crate::tokens::{Grant, Role, TokenConfig, Tokens};

pub struct Access {
    tokens: Tokens,
    phones: phones::Config,
}

impl Access {
    /// `None` if there are no tokens, and so no rules.
    pub fn read(tokens: &[TokenConfig], phones: &phones::Config) -> Result<Option<Self>, Error> {
        let tokens = Tokens::read("embedded.tokens", tokens)?;
        Ok((!tokens.is_empty()).then(|| Self { tokens, phones: phones.clone() }))
    }
}

/// A grant, in the name by which the broker knows a client: `ROLE/FLEET/AGENT/NAME`, with an empty
/// part for what it is not confined to, and if the token has no name.
struct User<'a> {
    sends: bool,
    fleet: Option<&'a str>,
    agent: Option<&'a str>,
}

impl<'a> User<'a> {
    fn name(grant: &Grant) -> String {
        let role = if grant.role == Role::ReadOnly { "reader" } else { "sender" };
        let [fleet, agent] =
            [&grant.fleet, &grant.agent].map(|id| id.as_ref().map_or("", Id::as_str));
        format!("{role}/{fleet}/{agent}/{}", grant.name.as_deref().unwrap_or_default())
    }

    fn of(name: &'a str) -> Self {
        let mut parts = name.split('/').map(|part| Some(part).filter(|part| !part.is_empty()));
        let mut next = || parts.next().flatten();
        Self { sends: next() == Some("sender"), fleet: next(), agent: next() }
    }

    fn speaks_for(&self, fleet: &str, agent: Option<&str>) -> bool {
        self.sends
            && self.fleet.is_none_or(|own| own == fleet)
            && (self.agent.is_none() || self.agent == agent)
    }
}

/// The name of the token with which this user of the broker logged in, if it has one.
pub fn token_name(user: &str) -> Option<&str> {
    user.splitn(4, '/').nth(3).filter(|name| !name.is_empty())
}

impl Gate for Access {
    fn admit(&self, password: &str) -> Option<String> {
        self.tokens.grant(Some(password)).as_ref().map(User::name)
    }

    /// Only events: nobody but the daemon may publish a route or a receipt.
    fn may_publish(&self, user: &str, topic: &str) -> bool {
        let phone =
            || self.phones.sender(topic).map(|(fleet, agent)| (fleet.as_str(), Some(agent)));
        let sender =
            topics::sender(topic).filter(|_| topics::instance(topic).is_none()).or_else(phone);
        sender.is_some_and(|(fleet, agent)| User::of(user).speaks_for(fleet, agent))
    }

    fn may_subscribe(&self, user: &str, filter: &str) -> bool {
        match User::of(user) {
            _ if topics::instance(filter).is_some() => true,
            User { fleet: None, .. } => true,
            User { fleet: Some(fleet), agent, .. } => filter
                .strip_prefix(&topics::base(fleet, agent))
                .is_some_and(|rest| rest.starts_with('/')),
        }
    }
}
