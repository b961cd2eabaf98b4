//! Requests with time-outs, size limits, bounded redirects and bounded retries.

mod agent;
mod certificates;
mod failure;
mod forwarding;
mod progress;
mod reason;
mod reply;
mod tls;
mod trust;

use std::thread;
use std::time::Instant;

use agent::Route;
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::bufread::MultiGzDecoder;
use progress::{Progress, ReportingReader};
use ureq::http::header::{
    ACCEPT, AUTHORIZATION, CONTENT_ENCODING, CONTENT_TYPE, HOST, HeaderName, LOCATION, PROXY_AUTHORIZATION,
};
use ureq::http::{HeaderMap, Response, StatusCode};
use ureq::{Agent, Body, Proxy, RequestBuilder};

use super::content::Content;
use super::memo::Memo;
use super::settings::FetchSettings;
use crate::base::io_error::{IoError, IoResult};
use crate::base::url::WebUrl;

pub(super) use failure::Failure;
pub(super) use reply::Reply;

const MAX_REDIRECTS: usize = 10;
const MAX_RETRIES: u32 = 3;

/// One HTTP request, before any redirect or retry.
#[derive(Clone)]
pub(super) struct Request {
    pub url: WebUrl,
    /// The most bytes that the body of the reply may have.
    pub limit: u64,
    pub accept: &'static str,
    pub authorization: Option<String>,
    /// Makes this a POST.
    pub form: Option<String>,
    /// A header of the reply that makes its body needless.
    pub satisfied_by: Option<HeaderName>,
    /// Whether Docker's settings for registries apply, and an error has a reason in JSON.
    pub is_for_registry: bool,
}

impl Request {
    pub fn new(url: WebUrl, limit: u64) -> Self {
        let authorization = url.login.as_ref().map(|(user, password)| basic_authorization(user, password));
        Self { url, limit, accept: "*/*", authorization, form: None, satisfied_by: None, is_for_registry: false }
    }

    pub fn for_registry(url: WebUrl, limit: u64) -> Self {
        Self { is_for_registry: true, ..Self::new(url, limit) }
    }
}

pub(super) fn basic_authorization(user: &str, password: &str) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{password}")))
}

/// The HTTP client that all fetches share.
pub(super) struct Http {
    settings: FetchSettings,
    agents: Memo<Route, Agent>,
}

impl Http {
    pub fn new(settings: &FetchSettings) -> Self {
        Self { settings: settings.clone(), agents: Memo::default() }
    }

    /// The whole reply, whatever its status, after retries of what may pass.
    pub fn send(&self, request: &Request) -> IoResult<Reply> {
        for retry in 0..MAX_RETRIES {
            let asked_pause = match self.send_once(request) {
                Ok(reply) if reply.is_transient() => reply.retry_after(),
                Err(failure) if failure.is_broken() => None,
                outcome => return outcome.map_err(|failure| failure.explain(&self.settings)),
            };
            let pause = asked_pause.unwrap_or(self.settings.retry_pause * (1 << retry));
            thread::sleep(pause.min(self.settings.max_retry_pause));
        }
        self.send_once(request).map_err(|failure| failure.explain(&self.settings))
    }

    pub fn send_once(&self, request: &Request) -> Result<Reply, Failure> {
        self.settings.require_network()?;
        let mut url = request.url.clone();
        for _ in 0..=MAX_REDIRECTS {
            let route = self.route(request, &url)?;
            let response = self.exchange(request, &url, &route)?;
            let Some(location) = redirect_location(&response) else {
                let reply = read_reply(request, url, response, self.settings.show_progress)?;
                return Ok(Reply { forwarded_by: route.forwarding_proxy().map(address_of), ..reply });
            };
            url = url.join(&location).ok_or(IoError::other("the server redirects to something that is no web URL"))?;
        }
        Err(IoError::other(format!("there are too many redirects (more than {MAX_REDIRECTS})")).into())
    }

    /// One request to `url`, which gets the secrets of `request` only if they are meant for it.
    fn exchange(&self, request: &Request, url: &WebUrl, route: &Route) -> Result<Response<Body>, Failure> {
        let trusted = request.url.shares_secrets_with(url);
        let mut headers = vec![(ACCEPT, request.accept.to_owned())];
        if trusted && let Some(authorization) = &request.authorization {
            headers.push((AUTHORIZATION, authorization.clone()));
        }
        let mut target = url.to_string();
        if let Some(proxy) = route.forwarding_proxy() {
            target = forwarding::url_at_proxy(proxy, url);
            headers.push((HOST, url.address()));
            if let Some(user) = proxy.username() {
                headers.push((PROXY_AUTHORIZATION, basic_authorization(user, proxy.password().unwrap_or_default())));
            }
        }
        let agent = self.agents.get(route.clone(), || agent::new(&self.settings, route))?;
        let outcome = match &request.form {
            Some(form) if trusted => with_headers(agent.post(target), headers)
                .header(CONTENT_TYPE, "application/x-www-form-urlencoded")
                .send(form),
            _ => with_headers(agent.get(target), headers).call(),
        };
        outcome.map_err(|error| match &route.proxy {
            Some(proxy) => Failure::Proxied(Box::new(error.into()), address_of(proxy)),
            None => error.into(),
        })
    }

    fn route(&self, request: &Request, url: &WebUrl) -> IoResult<Route> {
        let proxy = self.settings.proxies.choose(url)?;
        let mut route = Route { secure: url.secure, proxy, certificate_folder: None, unverified_host: None };
        if request.is_for_registry && url.secure {
            route.certificate_folder = self.settings.registries.certificate_folder(url);
            if self.settings.registries.is_insecure(url) {
                route.unverified_host = Some(url.host.clone());
            }
        }
        Ok(route)
    }
}

fn with_headers<B>(mut builder: RequestBuilder<B>, headers: Vec<(HeaderName, String)>) -> RequestBuilder<B> {
    for (name, value) in headers {
        builder = builder.header(name, value);
    }
    builder
}

/// Without its login.
fn address_of(proxy: &Proxy) -> String {
    format!("{}:{}", proxy.host(), proxy.port())
}

fn redirect_location(response: &Response<Body>) -> Option<String> {
    if !response.status().is_redirection() {
        return None;
    }
    let location = response.headers().get(LOCATION)?;
    Some(String::from_utf8_lossy(location.as_bytes()).into_owned())
}

fn read_reply(request: &Request, url: WebUrl, response: Response<Body>, show_progress: bool) -> Result<Reply, Failure> {
    let (head, body) = response.into_parts();
    let satisfied = request.satisfied_by.as_ref().is_some_and(|name| head.headers.contains_key(name));
    let wanted = head.status.is_success() && head.status != StatusCode::PARTIAL_CONTENT && !satisfied;
    let mut reply = Reply {
        url,
        status: head.status,
        headers: head.headers,
        body: Content::empty(),
        reason: None,
        forwarded_by: None,
    };
    if wanted {
        let progress = if show_progress {
            Some(Progress::new(&reply.url.host, body.content_length(), Instant::now()))
        } else {
            None
        };
        reply.body = decode(read_body(body, request.limit, progress)?, &reply.headers, request.limit)?;
    } else if request.is_for_registry && !reply.status.is_success() && request.url.shares_secrets_with(&reply.url) {
        reply.reason = reason::read(body.into_reader(), request);
    }
    Ok(reply)
}

fn read_body(body: Body, limit: u64, progress: Option<Progress>) -> Result<Content, Failure> {
    let content = match body.content_length() {
        Some(size) if size > limit => None,
        _ => {
            Content::read(ReportingReader { inner: body.into_reader(), progress }, limit).map_err(ureq::Error::from)?
        }
    };
    Ok(content.ok_or_else(|| IoError::too_large("the download", limit))?)
}

/// Object stores send gzip unasked. The daemon undoes it, so a checksum is that of the decoded bytes.
fn decode(mut content: Content, headers: &HeaderMap, limit: u64) -> IoResult<Content> {
    if !headers.get(CONTENT_ENCODING).is_some_and(|encoding| encoding.as_bytes().eq_ignore_ascii_case(b"gzip")) {
        return Ok(content);
    }
    let decoded = Content::read(MultiGzDecoder::new(content.reader()?), limit)
        .map_err(|error| IoError::other(format!("the gzip encoding of the answer is damaged ({error})")))?;
    decoded.ok_or_else(|| IoError::too_large("the download", limit))
}
