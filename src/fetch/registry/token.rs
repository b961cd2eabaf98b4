//! Gets a bearer token from a registry's token service.

use serde::Deserialize;

use super::challenge::TokenService;
use super::credentials::Credential;
use crate::base::io_error::{IoError, IoResult};
use crate::base::url::{WebUrl, encode_form};
use crate::fetch::Fetcher;
use crate::fetch::http::{Reply, Request, basic_authorization};

const CLIENT_ID: &str = "dockerfile-x";
const MAX_REPLY_SIZE: u64 = 1 << 20;

pub(super) fn request(
    fetcher: &Fetcher,
    service: &TokenService,
    repository: &str,
    credential: Option<&Credential>,
) -> IoResult<Reply> {
    let realm = WebUrl::parse(&service.realm).map_err(|_| failed("has a malformed URL"))?;
    if credential.is_some() && !realm.secure && !realm.is_loopback() && !fetcher.settings.registries.is_insecure(&realm)
    {
        return Err(failed("speaks plain http, over which no login is sent"));
    }
    let pull = format!("repository:{repository}:pull");
    let scopes = if service.scopes.trim().is_empty() { &pull } else { &service.scopes };
    let by_query = |authorization| Request { authorization, ..query_request(&realm, &service.service, scopes) };
    let by_form = |grant: &[(&str, &str)]| form_request(&realm, &service.service, scopes, grant);
    let send = |request| fetcher.http.send(&request).map_err(unanswered);
    match credential {
        None | Some(Credential::RegistryToken(_)) => send(by_query(None)),
        Some(Credential::IdentityToken(token)) => {
            send(by_form(&[("grant_type", "refresh_token"), ("refresh_token", token)]))
        }
        Some(Credential::Password { user, password }) => {
            // The form goes first, as in Docker: a service that only takes forms may answer a query as if to a stranger.
            let posted = send(by_form(&[("grant_type", "password"), ("username", user), ("password", password)]))?;
            if posted.status.is_success() {
                return Ok(posted);
            }
            let queried = send(by_query(Some(basic_authorization(user, password))))?;
            let only_takes_forms = matches!(queried.status.as_u16(), 404 | 405);
            Ok(if only_takes_forms { posted } else { queried })
        }
    }
}

fn query_request(realm: &WebUrl, service: &str, scopes: &str) -> Request {
    let mut fields = Vec::new();
    if !service.is_empty() {
        fields.push(("service", service));
    }
    fields.extend(scopes.split_whitespace().map(|scope| ("scope", scope)));
    Request::for_registry(realm.with_query(&encode_form(&fields)), MAX_REPLY_SIZE)
}

fn form_request(realm: &WebUrl, service: &str, scopes: &str, grant: &[(&str, &str)]) -> Request {
    let fields = [grant, &[("service", service), ("scope", scopes), ("client_id", CLIENT_ID)]].concat();
    Request { form: Some(encode_form(&fields)), ..Request::for_registry(realm.clone(), MAX_REPLY_SIZE) }
}

/// Services use either name, or both.
#[derive(Default, Deserialize)]
struct Tokens {
    token: Option<String>,
    access_token: Option<String>,
}

pub(super) fn read(reply: Reply) -> IoResult<String> {
    let bytes = reply.into_body().map_err(|cause| failed(&format!("gave no token: {cause}")))?.bytes()?;
    // The parser's own error could quote the token.
    let Tokens { token, access_token } = serde_json::from_slice(&bytes).unwrap_or_default();
    access_token.into_iter().chain(token).find(|token| !token.is_empty()).ok_or_else(|| failed("gave no token"))
}

/// The kind stays, so that a service that is down is not taken for a fault of the image's name or pin.
fn unanswered(cause: IoError) -> IoError {
    IoError::new(cause.kind, failed(&format!("gave no answer: {cause}")))
}

fn failed(how: &str) -> IoError {
    IoError::other(format!("the registry's token service {how}"))
}

#[cfg(test)]
mod tests {
    use dockerfile_x_integration::{Delivery, Response, Server};

    use super::*;
    use crate::fetch::tests::impatient_fetcher;

    #[test]
    fn a_silent_token_service_counts_as_unreachable() {
        let server = Server::new(|_| Response::ok("").delivered(Delivery::Never));
        let service = TokenService { realm: server.url("/token"), ..TokenService::default() };
        let error = request(&impatient_fetcher(), &service, "app", None).err().unwrap();
        assert!(error.to_string().starts_with("the registry's token service gave no answer: "), "{error}");
        assert!(error.is_unanswered());
    }
}
