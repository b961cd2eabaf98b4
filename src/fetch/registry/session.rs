//! Requests to one repository, with the login that its registry asks for.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use buildkit_llb::ImageRef;
use ureq::http::StatusCode;
use ureq::http::header::WWW_AUTHENTICATE;

use super::challenge::Challenge;
use super::credentials::{self, Credential, Login};
use super::{endpoint, token};
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::url::WebUrl;
use crate::fetch::Fetcher;
use crate::fetch::http::{Reply, Request, basic_authorization};
use crate::fetch::memo::Memo;

/// The sessions that are open, one for each repository.
#[derive(Default)]
pub(super) struct RegistrySessions {
    /// By registry, as are the logins.
    endpoints: Memo<String, WebUrl>,
    logins: Memo<String, Arc<Login>>,
    sessions: Memo<ImageRef, Arc<RegistrySession>>,
}

impl RegistrySessions {
    pub fn open(&self, fetcher: &Fetcher, name: &ImageRef) -> IoResult<Arc<RegistrySession>> {
        self.sessions.get(name.clone(), || {
            fetcher.settings.require_network()?;
            fetcher.settings.announce(name);
            let (registry, repository) = (name.registry(), name.repository());
            let mut mirrors = Vec::new();
            for endpoint in endpoint::mirrors(fetcher, registry)? {
                mirrors.push(ServerSession::new(&endpoint.address(), repository, endpoint));
            }
            let endpoint = self.endpoints.get(registry.into(), || endpoint::find(fetcher, registry))?;
            Ok(Arc::new(RegistrySession { mirrors, origin: ServerSession::new(registry, repository, endpoint) }))
        })
    }
}

/// The requests for one repository, which go to its registry if no mirror answers them.
pub(super) struct RegistrySession {
    mirrors: Vec<ServerSession>,
    origin: ServerSession,
}

impl RegistrySession {
    pub fn get(&self, fetcher: &Fetcher, path: &str, accept: &'static str, limit: u64) -> IoResult<Reply> {
        let mut mirror_failure = None;
        for mirror in &self.mirrors {
            if mirror.is_unreachable.load(Ordering::Relaxed) {
                continue;
            }
            let cause = match mirror.get(fetcher, path, accept, limit) {
                Ok(reply) if reply.status.is_success() => return Ok(reply),
                Ok(reply) => reply.status_line(),
                Err(error) => {
                    mirror.is_unreachable.store(error.kind == IoErrorKind::Offline, Ordering::Relaxed);
                    error.to_string()
                }
            };
            mirror_failure = Some(format!("the mirror {} failed too: {cause}", mirror.registry));
        }
        self.origin.get(fetcher, path, accept, limit).map_err(|error| match mirror_failure {
            Some(mirror_failure) => IoError::new(error.kind, format!("{error}; {mirror_failure}")),
            None => error,
        })
    }
}

/// The requests to one server for one repository, with the login that has worked there.
struct ServerSession {
    /// Whose login is used. A mirror has its own, and never gets that of Docker Hub.
    registry: String,
    repository: String,
    endpoint: WebUrl,
    authorization: Mutex<Option<String>>,
    /// Set for a mirror, so that a dead one costs one time-out.
    is_unreachable: AtomicBool,
}

impl ServerSession {
    fn new(registry: &str, repository: &str, endpoint: WebUrl) -> Self {
        let (registry, repository) = (registry.to_owned(), repository.to_owned());
        Self { registry, repository, endpoint, authorization: Mutex::default(), is_unreachable: AtomicBool::new(false) }
    }

    /// Sends no credentials until the registry asks, and logs in again once a token has expired.
    fn get(&self, fetcher: &Fetcher, path: &str, accept: &'static str, limit: u64) -> IoResult<Reply> {
        let url = WebUrl::parse(&format!("{}{}/{path}", self.endpoint, self.repository))?;
        let authorization = || self.authorization.lock().unwrap_or_else(PoisonError::into_inner);
        let mut request =
            Request { accept, authorization: authorization().clone(), ..Request::for_registry(url, limit) };
        let mut reply = fetcher.http.send(&request)?;
        if let Some(challenge) = self.challenge(&reply) {
            request.authorization = Some(self.answer(fetcher, &challenge, &reply)?);
            authorization().clone_from(&request.authorization);
            reply = fetcher.http.send(&request)?;
        }
        if reply.is_denied() { Err(self.refusal(fetcher, &reply)) } else { Ok(reply) }
    }

    /// A server that the registry redirects to does not get to ask for the registry's credentials.
    fn challenge(&self, reply: &Reply) -> Option<Challenge> {
        if reply.status != StatusCode::UNAUTHORIZED || !self.endpoint.shares_secrets_with(&reply.url) {
            return None;
        }
        let headers = reply.headers.get_all(WWW_AUTHENTICATE).iter().filter_map(|value| value.to_str().ok());
        Challenge::best(headers)
    }

    fn answer(&self, fetcher: &Fetcher, challenge: &Challenge, denial: &Reply) -> IoResult<String> {
        let login = self.login(fetcher)?;
        match (challenge, login.credential()) {
            (_, Some(Credential::RegistryToken(token))) => Ok(format!("Bearer {token}")),
            (Challenge::Basic, Some(Credential::Password { user, password })) => {
                Ok(basic_authorization(user, password))
            }
            (Challenge::Basic, _) => Err(self.refusal(fetcher, denial)),
            (Challenge::Bearer(service), credential) => {
                let reply = token::request(fetcher, service, &self.repository, credential)?;
                if reply.is_denied() || reply.status == StatusCode::BAD_REQUEST {
                    return Err(self.refusal(fetcher, &reply));
                }
                token::read(reply).map(|token| format!("Bearer {token}"))
            }
        }
    }

    fn login(&self, fetcher: &Fetcher) -> IoResult<Arc<Login>> {
        let registry = self.registry.as_str();
        let look_up = || Ok(Arc::new(credentials::look_up(&fetcher.settings, registry)));
        fetcher.registries.sessions.logins.get(registry.into(), look_up)
    }

    /// Many registries answer so for a repository that does not exist.
    fn refusal(&self, fetcher: &Fetcher, denial: &Reply) -> IoError {
        let (registry, status) = (&self.registry, denial.status_line());
        let cause = match self.login(fetcher).as_deref() {
            Ok(Login::Found(_)) => format!("the registry refused the login ({status}), or has no such repository"),
            Ok(Login::Unreadable(reason)) => format!("the registry needs a login ({status}), but {reason}"),
            _ => format!("the registry needs a login ({status}), or has no such repository"),
        };
        IoError::new(IoErrorKind::Denied, format!("{cause}; check the name, and try `docker login {registry}`"))
    }
}
