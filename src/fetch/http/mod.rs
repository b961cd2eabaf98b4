//! Requests with time-outs, size limits, bounded redirects and bounded retries.

mod agent;
mod failure;
mod reply;

use std::sync::OnceLock;
use std::thread;

use base64::prelude::{BASE64_STANDARD, Engine};
use ureq::http::header::{ACCEPT, AUTHORIZATION, CONTENT_TYPE, HeaderName, LOCATION};
use ureq::http::{Response, StatusCode};
use ureq::{Agent, Body, RequestBuilder};

use super::content::Content;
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
}

impl Request {
    pub fn new(url: WebUrl, limit: u64) -> Self {
        let authorization = url.login.as_ref().map(|(user, password)| basic_authorization(user, password));
        Self { url, limit, accept: "*/*", authorization, form: None, satisfied_by: None }
    }
}

pub(super) fn basic_authorization(user: &str, password: &str) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{password}")))
}

/// The HTTP client that all fetches share.
pub(super) struct Http {
    settings: FetchSettings,
    /// Apart from `secure`, so that the trust store is only read once it is needed.
    plain: OnceLock<Agent>,
    secure: OnceLock<Agent>,
}

impl Http {
    pub fn new(settings: &FetchSettings) -> Self {
        Self { settings: settings.clone(), plain: OnceLock::new(), secure: OnceLock::new() }
    }

    /// The whole reply, whatever its status, after retries of what may pass.
    pub fn send(&self, request: &Request) -> IoResult<Reply> {
        for retry in 0..MAX_RETRIES {
            let asked_pause = match self.send_once(request) {
                Ok(reply) if reply.is_transient() => reply.retry_after(),
                Err(Failure::Broken) => None,
                outcome => return outcome.map_err(|failure| failure.explain(&self.settings)),
            };
            let pause = asked_pause.unwrap_or(self.settings.retry_pause * (1 << retry));
            thread::sleep(pause.min(self.settings.max_retry_pause));
        }
        self.send_once(request).map_err(|failure| failure.explain(&self.settings))
    }

    pub fn send_once(&self, request: &Request) -> std::result::Result<Reply, Failure> {
        let mut url = request.url.clone();
        for _ in 0..=MAX_REDIRECTS {
            let response = self.exchange(request, &url)?;
            let Some(location) = redirect_location(&response) else { return read_reply(request, url, response) };
            url = url.join(&location).ok_or(IoError::other("the server redirects to something that is no web URL"))?;
        }
        Err(IoError::other(format!("there are too many redirects (more than {MAX_REDIRECTS})")).into())
    }

    /// One request to `url`, which gets the secrets of `request` only if they are meant for it.
    fn exchange(&self, request: &Request, url: &WebUrl) -> std::result::Result<Response<Body>, ureq::Error> {
        let trusted = request.url.shares_secrets_with(url);
        let authorization = request.authorization.as_deref().filter(|_| trusted);
        let agent = if url.secure { &self.secure } else { &self.plain };
        let agent = agent.get_or_init(|| agent::new(&self.settings, url.secure));
        match request.form.as_ref().filter(|_| trusted) {
            Some(form) => prepare(agent.post(url.to_string()), url, request.accept, authorization)
                .header(CONTENT_TYPE, "application/x-www-form-urlencoded")
                .send(form),
            None => prepare(agent.get(url.to_string()), url, request.accept, authorization).call(),
        }
    }
}

fn prepare<B>(
    builder: RequestBuilder<B>,
    url: &WebUrl,
    accept: &str,
    authorization: Option<&str>,
) -> RequestBuilder<B> {
    let builder = if url.is_loopback() { builder.config().proxy(None).build() } else { builder };
    authorization
        .into_iter()
        .fold(builder.header(ACCEPT, accept), |builder, value| builder.header(AUTHORIZATION, value))
}

fn redirect_location(response: &Response<Body>) -> Option<String> {
    let location = response.headers().get(LOCATION).filter(|_| response.status().is_redirection())?;
    Some(String::from_utf8_lossy(location.as_bytes()).into_owned())
}

fn read_reply(request: &Request, url: WebUrl, response: Response<Body>) -> std::result::Result<Reply, Failure> {
    let (head, body) = response.into_parts();
    let satisfied = request.satisfied_by.as_ref().is_some_and(|name| head.headers.contains_key(name));
    let wanted = head.status.is_success() && head.status != StatusCode::PARTIAL_CONTENT && !satisfied;
    let body = if wanted { read_body(body, request.limit)? } else { Content::empty() };
    Ok(Reply { url, status: head.status, headers: head.headers, body })
}

fn read_body(body: Body, limit: u64) -> std::result::Result<Content, Failure> {
    let content = match body.content_length() {
        Some(size) if size > limit => None,
        _ => Content::read(body.into_reader(), limit).map_err(ureq::Error::from)?,
    };
    Ok(content.ok_or_else(|| IoError::too_large("the download", limit))?)
}
