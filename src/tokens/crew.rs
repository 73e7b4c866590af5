//! The tokens that dispatchers hand to crews while the daemon runs. Only their hashes are kept.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};
use ring::digest::{SHA256, digest};
use ring::rand::{SecureRandom, SystemRandom};
use tokio_util::sync::CancellationToken;

use super::{Grant, Role};
use crate::model::{Id, Time};
use crate::store::{CrewTokenRow, Store};

const TOKENS: usize = 50_000;
const TOKENS_OF_AN_AGENT: usize = 10;
const PREFIX: &str = "crew_";
/// Too many to guess, so a plain hash protects them. More would make the QR code harder to scan.
const SECRET_BYTES: usize = 16;
const ID_BYTES: usize = 8;

/// A token in force. Each open request or stream that bears it holds a reference.
pub struct CrewToken {
    pub row: CrewTokenRow,
    pub revoked: CancellationToken,
}

pub struct CrewTokens {
    store: Store,
    by_hash: Mutex<HashMap<Vec<u8>, Arc<CrewToken>>>,
    /// Held from counting the tokens until one more is added.
    issuing: tokio::sync::Mutex<()>,
}

#[derive(Debug, thiserror::Error)]
pub enum NotIssued {
    #[error("this agent has {TOKENS_OF_AN_AGENT} tokens, which is the limit; revoke one first")]
    AgentHasTooMany,
    #[error("crews have {TOKENS} tokens, which is the limit; revoke one first")]
    TooMany,
    #[error("{0:#}")]
    Failed(#[from] anyhow::Error),
}

impl CrewToken {
    fn new(row: CrewTokenRow) -> Arc<Self> {
        Arc::new(Self { row, revoked: CancellationToken::new() })
    }

    pub fn grant(&self) -> Grant {
        let (fleet, agent) = (Some(self.row.fleet.clone()), Some(self.row.agent.clone()));
        Grant { role: Role::Agent, name: None, fleet, agent }
    }

    /// Whether a request or a stream with it is open.
    pub fn is_in_use(self: &Arc<Self>) -> bool {
        Arc::strong_count(self) > 1
    }

    fn is_of(&self, fleet: &Id, agent: &Id) -> bool {
        self.row.fleet == *fleet && self.row.agent == *agent
    }
}

impl CrewTokens {
    pub async fn load(store: Store) -> Result<Self> {
        let rows = store.crew_tokens().await?;
        let by_hash = rows.into_iter().map(|row| (row.hash.clone(), CrewToken::new(row)));
        Ok(Self { store, by_hash: Mutex::new(by_hash.collect()), issuing: Default::default() })
    }

    /// Whether the secret looks like one of these, which it still does once it is revoked.
    pub fn has_form(secret: &str) -> bool {
        secret.strip_prefix(PREFIX).is_some_and(|digits| digits.len() == 2 * SECRET_BYTES)
    }

    pub fn find(&self, secret: &str) -> Option<Arc<CrewToken>> {
        self.locked().get(&hash(secret)).cloned()
    }

    /// Describes each of an agent's tokens.
    pub fn of_agent<T>(
        &self,
        fleet: &Id,
        agent: &Id,
        describe: fn(&Arc<CrewToken>) -> T,
    ) -> Vec<T> {
        let tokens = self.locked();
        let mut own: Vec<_> = tokens.values().filter(|token| token.is_of(fleet, agent)).collect();
        own.sort_by_key(|token| (token.row.issued_at, &token.row.id));
        own.into_iter().map(describe).collect()
    }

    /// Gives a new token's id and its secret, once it is on disk.
    pub async fn issue(
        &self,
        fleet: Id,
        agent: Id,
        issued_by: Option<String>,
    ) -> Result<(String, String), NotIssued> {
        let _turn = self.issuing.lock().await;
        if self.of_agent(&fleet, &agent, |_| ()).len() >= TOKENS_OF_AN_AGENT {
            return Err(NotIssued::AgentHasTooMany);
        }
        if self.locked().len() >= TOKENS {
            return Err(NotIssued::TooMany);
        }
        let (id, secret) = (random_hex(ID_BYTES)?, PREFIX.to_owned() + &random_hex(SECRET_BYTES)?);
        let (hash, issued_at) = (hash(&secret), Time::now());
        let row = CrewTokenRow { id: id.clone(), hash, fleet, agent, issued_at, issued_by };
        self.store.add_crew_token(&row).await?;
        self.locked().insert(row.hash.clone(), CrewToken::new(row));
        Ok((id, secret))
    }

    /// Also ends its streams. Tells whether the agent had such a token.
    pub async fn revoke(&self, fleet: &Id, agent: &Id, id: &str) -> Result<bool> {
        let is_it = |token: &&Arc<CrewToken>| token.row.id == id && token.is_of(fleet, agent);
        let Some(token) = self.locked().values().find(is_it).cloned() else { return Ok(false) };
        self.store.delete_crew_token(id).await?;
        self.locked().remove(&token.row.hash);
        token.revoked.cancel();
        Ok(true)
    }

    fn locked(&self) -> MutexGuard<'_, HashMap<Vec<u8>, Arc<CrewToken>>> {
        self.by_hash.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn hash(secret: &str) -> Vec<u8> {
    digest(&SHA256, secret.as_bytes()).as_ref().to_vec()
}

fn random_hex(length: usize) -> Result<String> {
    let mut bytes = vec![0; length];
    SystemRandom::new().fill(&mut bytes).ok().context("the system gives no random numbers")?;
    Ok(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}
