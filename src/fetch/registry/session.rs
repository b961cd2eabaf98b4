//! Requests to one repository, with the login that its registry asks for.

use std::sync::{Arc, Mutex, PoisonError};

use buildkit_llb::ImageRef;
use docker_credential::DockerCredential;
use ureq::http::StatusCode;
use ureq::http::header::WWW_AUTHENTICATE;

use super::super::http::{Failure, Reply, Request, basic_authorization};
use super::challenge::Challenge;
use super::credentials::{self, Login};
use super::{Fetcher, Memo, token};
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::url::WebUrl;

const HUB: &str = "docker.io";
const HUB_HOST: &str = "registry-1.docker.io";
const MAX_PROBE_SIZE: u64 = 1 << 20;

/// The sessions that are open, one for each repository.
#[derive(Default)]
pub(super) struct RegistrySessions {
    /// By registry, as are the logins.
    endpoints: Memo<String, WebUrl>,
    logins: Memo<String, Arc<Login>>,
    sessions: Memo<ImageRef, Arc<RegistrySession>>,
}

impl RegistrySessions {
    pub fn open(&self, remote: &Fetcher, name: &ImageRef) -> IoResult<Arc<RegistrySession>> {
        self.sessions.get(name.clone(), || {
            remote.settings.announce(name);
            let endpoint = self.endpoints.get(name.registry().into(), || find_endpoint(remote, name.registry()))?;
            Ok(Arc::new(RegistrySession { name: name.clone(), endpoint, authorization: Mutex::default() }))
        })
    }
}

/// The URL of a registry's API. Only one on this machine may speak plain http, and it is asked which it speaks.
fn find_endpoint(remote: &Fetcher, registry: &str) -> IoResult<WebUrl> {
    let host = if registry == HUB { HUB_HOST } else { registry };
    let secure = WebUrl::parse(&format!("https://{host}/v2/"))?;
    if !secure.is_loopback() {
        return Ok(secure);
    }
    let plain = WebUrl::parse(&format!("http://{host}/v2/"))?;
    let probe = |url: &WebUrl| remote.http.send_once(&Request::new(url.clone(), MAX_PROBE_SIZE));
    match probe(&plain) {
        // A TLS server turns plain http away with 400, or by hanging up.
        Ok(reply) if reply.status != StatusCode::BAD_REQUEST => Ok(plain),
        Err(failure @ Failure::TimedOut) => Err(failure.explain(&remote.settings)),
        _ => Ok(if matches!(probe(&secure), Ok(_) | Err(Failure::Untrusted(_))) { secure } else { plain }),
    }
}

/// The requests to one repository, with the login that has worked for it.
pub(super) struct RegistrySession {
    name: ImageRef,
    endpoint: WebUrl,
    authorization: Mutex<Option<String>>,
}

impl RegistrySession {
    /// Sends no credentials until the registry asks, and logs in again once a token has expired.
    pub fn get(&self, remote: &Fetcher, path: &str, accept: &'static str, limit: u64) -> IoResult<Reply> {
        let url = WebUrl::parse(&format!("{}{}/{path}", self.endpoint, self.name.repository()))?;
        let authorization = || self.authorization.lock().unwrap_or_else(PoisonError::into_inner);
        let mut request = Request { accept, authorization: authorization().clone(), ..Request::new(url, limit) };
        let mut reply = remote.http.send(&request)?;
        if let Some(challenge) = self.challenge(&reply) {
            request.authorization = Some(self.answer(remote, &challenge, &reply)?);
            authorization().clone_from(&request.authorization);
            reply = remote.http.send(&request)?;
        }
        if reply.is_denied() { Err(self.refusal(remote, &reply)) } else { Ok(reply) }
    }

    /// A server that the registry redirects to does not get to ask for the registry's credentials.
    fn challenge(&self, reply: &Reply) -> Option<Challenge> {
        let asks = reply.status == StatusCode::UNAUTHORIZED && self.endpoint.shares_secrets_with(&reply.url);
        let headers = reply.headers.get_all(WWW_AUTHENTICATE).iter().filter_map(|value| value.to_str().ok());
        Challenge::best(headers).filter(|_| asks)
    }

    fn answer(&self, remote: &Fetcher, challenge: &Challenge, denial: &Reply) -> IoResult<String> {
        let login = self.login(remote)?;
        match (challenge, login.credential()) {
            (Challenge::Basic, Some(DockerCredential::UsernamePassword(user, password))) => {
                Ok(basic_authorization(user, password))
            }
            (Challenge::Basic, _) => Err(self.refusal(remote, denial)),
            (Challenge::Bearer(service), credential) => {
                let reply = token::request(&remote.http, service, self.name.repository(), credential)?;
                if reply.is_denied() || reply.status == StatusCode::BAD_REQUEST {
                    return Err(self.refusal(remote, &reply));
                }
                token::read(reply).map(|token| format!("Bearer {token}"))
            }
        }
    }

    fn login(&self, remote: &Fetcher) -> IoResult<Arc<Login>> {
        let registry = self.name.registry();
        let look_up = || Ok(Arc::new(credentials::look_up(&remote.settings, registry)));
        remote.registries.sessions.logins.get(registry.into(), look_up)
    }

    /// Many registries answer so for a repository that does not exist.
    fn refusal(&self, remote: &Fetcher, denial: &Reply) -> IoError {
        let (registry, status) = (self.name.registry(), denial.status_line());
        let cause = match self.login(remote).as_deref() {
            Ok(Login::Found(_)) => format!("the registry refused the login ({status}), or has no such repository"),
            Ok(Login::Unreadable(reason)) => format!("the registry needs a login ({status}), but {reason}"),
            _ => format!("the registry needs a login ({status}), or has no such repository"),
        };
        IoError::new(IoErrorKind::Denied, format!("{cause}; check the name, and try `docker login {registry}`"))
    }
}
