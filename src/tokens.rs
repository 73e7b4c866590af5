//! Tokens, and what each lets its bearer do.

mod crew;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use subtle::ConstantTimeEq;

pub use self::crew::{CrewToken, CrewTokens, NotIssued};
use crate::model::{Error, Id, limits};

const SECRET_CHARS: std::ops::RangeInclusive<usize> = 16..=512;

/// One entry of a `tokens` list. It says where the secret is, and never holds it.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TokenConfig {
    role: Role,
    name: Option<String>,
    file: Option<PathBuf>,
    env: Option<String>,
    fleet: Option<Id>,
    agent: Option<Id>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// Reads everything and sends any event.
    Dispatcher,
    /// Reads everything.
    ReadOnly,
    /// Reads one agent's route and sends its reports.
    Agent,
}

/// What a request may do.
#[derive(Debug, Clone, PartialEq, Serialize, schemars::JsonSchema)]
pub struct Grant {
    pub role: Role,
    /// Whose token it is, if the configuration says so.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The one fleet that it is confined to, if any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fleet: Option<Id>,
    /// The one agent that it is confined to, if any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agent: Option<Id>,
}

impl Grant {
    /// What everybody may do where no token is asked for.
    pub const ANONYMOUS: Self =
        Self { role: Role::Dispatcher, name: None, fleet: None, agent: None };
}

/// It has no `Debug`, so that no secret can reach a log.
pub struct Tokens(Vec<(String, Grant)>);

impl Tokens {
    pub fn read(section: &str, entries: &[TokenConfig]) -> Result<Self, Error> {
        let mut tokens = Self(Vec::new());
        for (index, entry) in entries.iter().enumerate() {
            tokens.add(entry).map_err(|error| error.within(format_args!("{section}[{index}]")))?;
        }
        Ok(tokens)
    }

    fn add(&mut self, entry: &TokenConfig) -> Result<(), Error> {
        let (grant, secret) = (entry.grant()?, entry.secret()?);
        if self.0.iter().any(|(known, _)| *known == secret) {
            return Err(Error::new("it has the same secret as an earlier token"));
        }
        self.0.push((secret, grant));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// What the bearer of this secret may do.
    pub fn grant(&self, secret: Option<&str>) -> Option<Grant> {
        let secret = secret?.as_bytes();
        let found = self.0.iter().find(|(known, _)| known.as_bytes().ct_eq(secret).into());
        found.map(|(_, grant)| grant.clone())
    }
}

impl TokenConfig {
    fn grant(&self) -> Result<Grant, Error> {
        self.fleet.iter().chain(&self.agent).try_for_each(Id::check_fits_topic)?;
        self.name.iter().try_for_each(|name| limits::name("name", name))?;
        match (self.role, &self.fleet, &self.agent) {
            (Role::Agent, None, _) | (Role::Agent, _, None) => {
                Err(Error::new("an agent's token needs both `fleet` and `agent`"))
            }
            (Role::Dispatcher | Role::ReadOnly, _, Some(_)) => {
                Err(Error::new("only a token with role = \"agent\" takes `agent`"))
            }
            (role, fleet, agent) => Ok(Grant {
                role,
                name: self.name.clone(),
                fleet: fleet.clone(),
                agent: agent.clone(),
            }),
        }
    }

    fn secret(&self) -> Result<String, Error> {
        let text = match (&self.file, &self.env) {
            (Some(path), None) => std::fs::read_to_string(path)
                .map_err(|error| Error::new(format!("cannot read {path:?}: {error}")))?,
            (None, Some(name)) => std::env::var(name).map_err(|_| {
                // What stands there may be the secret itself, by mistake.
                let name =
                    if name.len() < *SECRET_CHARS.start() { name } else { "that `env` names" };
                Error::new(format!("the variable {name} is not set"))
            })?,
            _ => return Err(Error::new("give the secret by either `file` or `env`")),
        };
        let secret = text.trim();
        if SECRET_CHARS.contains(&secret.len()) && secret.chars().all(|c| c.is_ascii_graphic()) {
            return Ok(secret.to_owned());
        }
        Err(Error::new(format!(
            "a secret is {} to {} ASCII characters without spaces; `openssl rand -hex 24` makes one",
            SECRET_CHARS.start(),
            SECRET_CHARS.end()
        )))
    }
}
