//! The routes by which a dispatcher hands a crew its page, and takes it away again.

use std::sync::Arc;

use axum::Json;
use axum::extract::{FromRequestParts, Path};
use axum::http::StatusCode;
use axum::http::request::Parts;
use qrcodegen::{QrCode, QrCodeEcc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tracing::info;
use url::Url;

use super::access::Scope;
use super::addresses::{self, Address};
use super::api::Asked;
use super::config::base_url;
use super::refusal::{Answer, Refusal};
use super::{Shared, WithApp};
use crate::model::{Id, Time};
use crate::tokens::{CrewToken, Grant, NotIssued, Role};

/// The agent that a path names, for a caller who has been found to be its dispatcher.
pub struct Crew {
    fleet: Id,
    agent: Id,
    dispatcher: Option<String>,
}

impl FromRequestParts<Shared> for Crew {
    type Rejection = Refusal;

    async fn from_request_parts(request: &mut Parts, app: &Shared) -> Answer<Self> {
        if Grant::from_request_parts(request, app).await?.role != Role::Dispatcher {
            return Err(Refusal::forbidden("only a dispatcher may see, issue or revoke tokens"));
        }
        let Scope { fleet, agent, caller, .. } = Scope::from_request_parts(request, app).await?;
        let agent = agent.ok_or_else(|| Refusal::internal("the route names no agent"))?;
        Ok(Self { fleet, agent, dispatcher: caller })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PageQuery {
    /// Where the caller has found the dispatcher's page.
    page: Option<String>,
}

fn page_of(query: Asked<PageQuery>) -> Answer<Option<Url>> {
    let page = query?.0.page.as_deref().map(base_url).transpose();
    page.map_err(|error| Refusal::bad_request(error.within("page")))
}

/// An agent's tokens, and how a phone can use one.
#[derive(Serialize, JsonSchema)]
pub struct CrewAccess {
    /// The oldest first.
    tokens: Vec<Listed>,
    /// Where a phone may reach the daemon, the likeliest first. Empty if none can.
    addresses: Vec<Address>,
    /// Whether the daemon was started with `--https`.
    https: bool,
    /// HTTPS shows a certificate of the daemon's own making, of which a browser will warn.
    own_certificate: bool,
    /// Anybody on the network can dispatch without a token, so revoking one locks nobody out.
    anyone_may_dispatch: bool,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "CrewToken")]
struct Listed {
    id: String,
    issued_at: Time,
    /// The `name` of the dispatcher's token.
    #[serde(skip_serializing_if = "Option::is_none")]
    issued_by: Option<String>,
    /// A request or a stream with it is open.
    in_use: bool,
}

pub async fn list(app: WithApp, crew: Crew, query: Asked<PageQuery>) -> Answer<Json<CrewAccess>> {
    let page = page_of(query)?;
    let listed = |token: &Arc<CrewToken>| Listed {
        id: token.row.id.clone(),
        issued_at: token.row.issued_at,
        issued_by: token.row.issued_by.clone(),
        in_use: token.is_in_use(),
    };
    // A proxy opens a loopback address to the network.
    let mut named = page.iter().chain(app.site.public_url.iter().filter(|_| app.https.is_none()));
    let is_public = !app.http.ip().to_canonical().is_loopback()
        || named.any(|url| !addresses::is_loopback(url));
    Ok(Json(CrewAccess {
        tokens: app.crew_tokens.of_agent(&crew.fleet, &crew.agent, listed),
        addresses: addresses::for_phones(&app, page.as_ref()),
        https: app.https.is_some(),
        own_certificate: app.https.as_ref().is_some_and(|it| it.certificates.authority().is_some()),
        anyone_may_dispatch: app.site.has_open_broker
            || (is_public && !app.site.has_authentication()),
    }))
}

/// A new token. Its secret is never shown again.
#[derive(Serialize, JsonSchema)]
pub struct IssuedToken {
    id: String,
    secret: String,
    /// Links that open the phone page with it: one for each address, the likeliest first.
    links: Vec<Link>,
}

#[derive(Serialize, JsonSchema)]
struct Link {
    url: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    interface: Option<String>,
    /// The `url` as a QR code: its rows from the top, with `1` for dark and `0` for light.
    qr: Vec<String>,
}

pub async fn issue(app: WithApp, crew: Crew, query: Asked<PageQuery>) -> Answer<Json<IssuedToken>> {
    let (Crew { fleet, agent, dispatcher }, page) = (crew, page_of(query)?);
    let wanted = agent.clone();
    let found = app.engine.read(fleet.as_str(), move |fleet| fleet.agent(&wanted)).await?;
    found.ok_or_else(|| Refusal::not_found("the fleet has no such agent"))?;
    let issued = app.crew_tokens.issue(fleet.clone(), agent.clone(), dispatcher.clone()).await;
    let (id, secret) = issued.map_err(|cause| match cause {
        NotIssued::Failed(_) => Refusal::new(StatusCode::SERVICE_UNAVAILABLE, cause),
        _ => Refusal::new(StatusCode::CONFLICT, cause),
    })?;
    info!(%fleet, %agent, token = id, by = dispatcher, "a crew's token was issued");
    let link = |Address { url, interface }| {
        let url = format!("{url}agent#token={secret}");
        Ok(Link { qr: qr_rows(&url)?, url, interface })
    };
    let links = addresses::for_phones(&app, page.as_ref()).into_iter().map(link);
    let links = links.collect::<Answer<_>>()?;
    Ok(Json(IssuedToken { id, secret, links }))
}

fn qr_rows(text: &str) -> Answer<Vec<String>> {
    let code = QrCode::encode_text(text, QrCodeEcc::Medium).map_err(Refusal::internal)?;
    let row = |y| (0..code.size()).map(|x| if code.get_module(x, y) { '1' } else { '0' }).collect();
    Ok((0..code.size()).map(row).collect())
}

pub async fn revoke(
    app: WithApp,
    Crew { fleet, agent, dispatcher }: Crew,
    Path((_, _, id)): Path<(String, String, String)>,
) -> Answer<StatusCode> {
    let revoked = app.crew_tokens.revoke(&fleet, &agent, &id).await.map_err(|error| {
        Refusal::new(StatusCode::SERVICE_UNAVAILABLE, format!("the token still works: {error:#}"))
    })?;
    if !revoked {
        return Err(Refusal::not_found("the agent has no such token"));
    }
    info!(%fleet, %agent, token = id, by = dispatcher, "a crew's token was revoked");
    Ok(StatusCode::NO_CONTENT)
}
