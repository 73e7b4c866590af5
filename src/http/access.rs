//! Who may make a request: which sites, and which tokens.

use std::sync::Arc;

use axum::extract::{FromRequestParts, Path, Request};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use url::Host;

use super::refusal::{Answer, Refusal};
use super::{Shared, Site, WithApp};
use crate::fleet::Origin;
use crate::model::Id;
use crate::tokens::{CrewToken, CrewTokens, Grant, Role};

/// Keeps other sites' pages out, and tells browsers what ours may do.
pub async fn guard(app: WithApp, request: Request, next: Next) -> Response {
    let mut response = match check_site(&app.site, request.headers()) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_SECURITY_POLICY, app.site.content_policy.clone());
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    for (name, value) in [
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "strict-origin"),
        (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
    ] {
        headers.insert(name, HeaderValue::from_static(value));
    }
    response
}

fn check_site(site: &Site, headers: &HeaderMap) -> Answer<()> {
    let text = |name| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    // Every browser sends a Host, so a request without one is no site's page.
    let host = text(header::HOST);
    if let Some(host) = host.filter(|host| !is_ours(site, host)) {
        return Err(Refusal::forbidden(format!(
            "the host {host:?} is not in web.allowed_hosts; add its name there, or use an IP address"
        )));
    }
    let is_same_site = |origin: &str| {
        let authority = origin.strip_prefix("http://").or(origin.strip_prefix("https://"));
        authority.zip(host).is_some_and(|(origin, host)| origin.eq_ignore_ascii_case(host))
    };
    if text(header::ORIGIN).is_none_or(is_same_site) {
        return Ok(());
    }
    Err(Refusal::forbidden("another site's page may not use this daemon: Origin differs from Host"))
}

/// Another site can point its own name at this machine, but it cannot be served from our address.
fn is_ours(site: &Site, host: &str) -> bool {
    let authority = host.parse::<Authority>().ok().filter(|_| !host.contains('@'));
    match authority.and_then(|authority| Host::parse(authority.host()).ok()) {
        Some(Host::Domain(name)) => site.has_name(&name),
        Some(Host::Ipv4(_) | Host::Ipv6(_)) => true,
        None => false,
    }
}

/// Marks a request that needs a token even if the configuration has none.
#[derive(Clone)]
pub struct TokenRequired;

/// What the request may do, and its token if that was handed to a crew.
fn authenticate(request: &Parts, app: &Shared) -> Answer<(Grant, Option<Arc<CrewToken>>)> {
    let credentials = request.headers.get(header::AUTHORIZATION);
    let secret = credentials
        .and_then(|value| value.to_str().ok()?.split_once(' '))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        .map(|(_, secret)| secret.trim());
    if let Some(grant) = app.site.tokens.grant(secret) {
        return Ok((grant, None));
    }
    if let Some(token) = secret.and_then(|secret| app.crew_tokens.find(secret)) {
        return Ok((token.grant(), Some(token)));
    }
    let is_open =
        !app.site.has_authentication() && request.extensions.get::<TokenRequired>().is_none();
    let error = match secret {
        // Even where no token is needed, or revoking one would make a dispatcher of its bearer.
        Some(secret) if CrewTokens::has_form(secret) => {
            "this token has been revoked, or is another daemon's"
        }
        _ if is_open => return Ok((Grant::ANONYMOUS, None)),
        Some(_) => "this token is not known",
        None => "a token is needed, as `Authorization: Bearer TOKEN`",
    };
    Err(Refusal::new(StatusCode::UNAUTHORIZED, error))
}

impl FromRequestParts<Shared> for Grant {
    type Rejection = Refusal;

    async fn from_request_parts(request: &mut Parts, app: &Shared) -> Answer<Self> {
        Ok(authenticate(request, app)?.0)
    }
}

/// The fleet, and perhaps the agent, that a path names and that the token has been found to reach.
#[derive(Clone)]
pub struct Scope {
    pub fleet: Id,
    pub agent: Option<Id>,
    /// The `name` of the token, if it has one.
    pub caller: Option<String>,
    crew_token: Option<Arc<CrewToken>>,
}

impl Scope {
    pub fn origin(&self) -> Origin {
        Origin::http(self.caller.as_deref())
    }

    /// Waits until the request's token is revoked, which only a crew's can be.
    pub fn revoked(&self) -> impl Future<Output = ()> + use<> {
        let signal = self.crew_token.as_ref().map(|token| token.revoked.clone());
        signal.unwrap_or_default().cancelled_owned()
    }
}

impl FromRequestParts<Shared> for Scope {
    type Rejection = Refusal;

    async fn from_request_parts(request: &mut Parts, app: &Shared) -> Answer<Self> {
        #[derive(Deserialize)]
        struct Names {
            fleet: String,
            agent: Option<String>,
        }
        let (grant, crew_token) = authenticate(request, app)?;
        let Path(names) = Path::<Names>::from_request_parts(request, app).await?;
        let id = |name: &str| {
            Id::new(name)
                .and_then(|id| id.check_fits_topic().map(|()| id))
                .map_err(Refusal::bad_request)
        };
        let mut scope = Self {
            fleet: id(&names.fleet)?,
            agent: names.agent.as_deref().map(id).transpose()?,
            caller: grant.name.clone(),
            crew_token,
        };
        if !request.method.is_safe() {
            if grant.role == Role::ReadOnly {
                return Err(Refusal::forbidden("this token is read-only"));
            }
            // Whatever an agent's token sends is judged as that agent's own report.
            scope.agent = scope.agent.or(grant.agent.clone());
        }
        grant.check_reaches(Some(&scope.fleet), scope.agent.as_ref())?;
        Ok(scope)
    }
}

impl Grant {
    /// `None` asks for every fleet, or every agent.
    pub(super) fn check_reaches(&self, fleet: Option<&Id>, agent: Option<&Id>) -> Answer<()> {
        for (what, own, asked) in [("fleet", &self.fleet, fleet), ("agent", &self.agent, agent)] {
            if let Some(own) = own.as_ref().filter(|own| Some(*own) != asked) {
                return Err(Refusal::forbidden(format!(
                    "this token is only for the {what} {own:?}"
                )));
            }
        }
        Ok(())
    }
}
