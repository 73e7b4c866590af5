//! Reads a request's body, within limits on its size, its pauses and the memory of all bodies.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Bytes, HttpBody};
use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use futures_util::StreamExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Shared;
use super::refusal::{Answer, Refusal};
use crate::fleet::limits::PAYLOAD_BYTES;

/// A body may take any time in all, but not stall for longer than this.
const STALL: Duration = Duration::from_secs(30);
/// For all the bodies that are arriving or waiting for their fleet.
const SHARED_BYTES: usize = 256 << 20;
/// Bodies this small take none of that, so a report gets through while uploads fill it.
const SMALL_BYTES: usize = 64 << 10;

pub struct Room(Arc<Semaphore>);

impl Default for Room {
    fn default() -> Self {
        Self(Semaphore::new(SHARED_BYTES).into())
    }
}

/// A whole body. It has its room for as long as any copy of its bytes lives.
pub struct Payload(pub Bytes);

#[derive(Default)]
struct Held {
    bytes: Vec<u8>,
    room: Option<OwnedSemaphorePermit>,
}

impl AsRef<[u8]> for Held {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Held {
    fn add(&mut self, chunk: &[u8], room: &Room) -> Answer<()> {
        let length = self.bytes.len() + chunk.len();
        check_length(length as u64)?;
        // What counts is the memory taken, which left to itself may be twice the length.
        let capacity = length.next_power_of_two().min(PAYLOAD_BYTES);
        if capacity > SMALL_BYTES {
            let lacking = capacity - self.room.as_ref().map_or(0, |held| held.num_permits());
            let more = room.0.clone().try_acquire_many_owned(lacking as u32).map_err(|_| {
                let error = format!(
                    "other bodies take up the limit of {SHARED_BYTES} bytes; send it again later"
                );
                Refusal::new(StatusCode::SERVICE_UNAVAILABLE, error)
            })?;
            match &mut self.room {
                Some(held) => held.merge(more),
                None => self.room = Some(more),
            }
        }
        self.bytes.reserve_exact(capacity - self.bytes.len());
        self.bytes.extend_from_slice(chunk);
        Ok(())
    }
}

impl FromRequest<Shared> for Payload {
    type Rejection = Refusal;

    async fn from_request(request: Request, app: &Shared) -> Answer<Self> {
        check_length(request.body().size_hint().lower())?;
        let stalled = |_| Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body stopped arriving");
        let (mut chunks, mut held) = (request.into_body().into_data_stream(), Held::default());
        while let Some(chunk) = tokio::time::timeout(STALL, chunks.next()).await.map_err(stalled)? {
            held.add(&chunk.map_err(Refusal::bad_request)?, &app.bodies)?;
        }
        Ok(Self(Bytes::from_owner(held)))
    }
}

fn check_length(bytes: u64) -> Answer<()> {
    if bytes <= PAYLOAD_BYTES as u64 {
        return Ok(());
    }
    let error = format!("the body is over the limit of {PAYLOAD_BYTES} bytes");
    Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, error))
}
