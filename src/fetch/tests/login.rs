//! Logging in to registries.

use base64::prelude::{BASE64_STANDARD, Engine};
use dockerfile_x_integration::{Request, Response, Server};
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use super::registry::{Store, amd64, name};
use super::*;

fn look_up(server: &Server, docker_config: Value) -> IoResult<(String, Vec<u8>)> {
    look_up_with_variable(server, &docker_config.to_string(), "")
}

fn look_up_with_variable(server: &Server, docker_config: &str, variable: &str) -> IoResult<(String, Vec<u8>)> {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, docker_config).unwrap();
    let (docker_config, docker_auth_config) = (Some(file.path().into()), variable.into());
    let fetcher = Fetcher::with_settings(FetchSettings { docker_config, docker_auth_config, ..settings() });
    fetcher.image(&name(server), &amd64())
}

fn with_password(server: &Server, password: &str) -> Value {
    json!({"auths": {&server.host: {"username": "tester", "password": password}}})
}

fn asking_for_token(service_address: &str) -> Response {
    Response::status(401)
        .with(&format!(r#"WWW-Authenticate: Bearer realm="http://{service_address}/token",service="s""#))
}

/// Takes the token `good`, which `issue` may hand out.
fn token_registry(issue: fn(&Request) -> Response) -> Server {
    let store = Store::simple();
    Server::new(move |request| match request.header("authorization") {
        _ if request.path == "/token" => issue(request),
        "Bearer good" => store.answer(request),
        _ => asking_for_token(request.header("host")),
    })
}

fn token_if(granted: bool) -> Response {
    if granted { Response::ok(r#"{"token":"good"}"#) } else { Response::status(401) }
}

fn form(request: &Request) -> String {
    String::from_utf8_lossy(&request.body).into_owned()
}

#[test]
fn basic_authentication() {
    let store = Store::simple();
    let server = Server::new(
        move |request| if request.is_logged_in() { store.answer(request) } else { Response::unauthorized() },
    );
    look_up(&server, with_password(&server, PASSWORD)).unwrap();
    assert_fails(look_up(&server, with_password(&server, &PASSWORD.repeat(2))), "refused the login (401");
    assert_fails(look_up(&server, json!({})), &format!("try `docker login {}`", server.host));
    assert_fails(look_up(&server, json!({"auths": 1})), "config.json is malformed");
    assert_fails(look_up(&server, json!({"credsStore": "that-is-not-installed"})), "could not be run");
}

#[test]
fn an_anonymous_token_is_fetched_once_and_needs_no_working_helper() {
    let server = token_registry(|request| token_if(request.query == "service=s&scope=repository%3Aapp%3Apull"));
    look_up(&server, json!({"credsStore": "that-is-not-installed"})).unwrap();
    assert_eq!(server.count("/token"), 1);
}

#[test]
fn a_token_for_a_password() {
    let by_header = token_registry(|request| token_if(request.is_logged_in()));
    let by_form = token_registry(|request| match request.method.as_str() {
        "POST" => {
            token_if(form(request).starts_with(&format!("grant_type=password&username=tester&password={PASSWORD}&")))
        }
        _ => Response::status(405),
    });
    let by_query = token_registry(|request| match request.method.as_str() {
        "POST" => Response::status(404),
        _ => token_if(request.is_logged_in()),
    });
    let anonymous_by_query = token_registry(|request| match request.method.as_str() {
        "POST" => token_if(form(request).contains(&format!("password={PASSWORD}&"))),
        _ => Response::ok(r#"{"token":"anonymous"}"#),
    });
    for server in [by_header, by_form, by_query, anonymous_by_query] {
        look_up(&server, with_password(&server, PASSWORD)).unwrap();
        assert_fails(look_up(&server, with_password(&server, &PASSWORD.repeat(2))), "refused the login");
    }
}

#[test]
fn a_token_for_an_identity_token() {
    let server =
        token_registry(|request| match form(request).starts_with("grant_type=refresh_token&refresh_token=a%2Bb&") {
            true => Response::ok(r#"{"access_token":"good"}"#),
            false => Response::status(400),
        });
    look_up(&server, json!({"auths": {&server.host: {"identitytoken": "a+b"}}})).unwrap();
    assert_fails(look_up(&server, json!({"auths": {&server.host: {"identitytoken": PASSWORD}}})), "refused");
}

#[test]
fn an_expired_token_is_renewed() {
    let store = Store::simple();
    let server = Server::new(move |request| match (request.header("authorization"), request.path.contains("blobs")) {
        _ if request.path == "/token" => Response::ok(format!(r#"{{"token":"{}"}}"#, request.earlier)),
        ("Bearer 0", false) | ("Bearer 1", true) => store.answer(request),
        _ => asking_for_token(request.header("host")),
    });
    look_up(&server, json!({})).unwrap();
}

#[test]
fn a_broken_token_service_is_named() {
    assert_fails(look_up(&token_registry(|_| Response::status(500)), json!({})), "token service gave no token: the");
    let garbled = token_registry(|_| Response::ok(format!("\"{PASSWORD}\"")));
    assert_fails(look_up(&garbled, json!({})), "token service gave no token");
}

#[test]
fn a_blob_store_gets_no_credentials_even_if_it_asks() {
    let blob_store = Server::new(|request| asking_for_token(request.header("host")));
    let (store, elsewhere) = (Store::simple(), blob_store.url("/blob"));
    let server = Server::new(move |request| match request.is_logged_in() {
        true if request.path.contains("blobs") => Response::redirect(&elsewhere),
        true => store.answer(request),
        false => Response::unauthorized(),
    });
    assert_fails(look_up(&server, with_password(&server, PASSWORD)), "401");
    assert!(matches!(&blob_store.requests()[..], [request] if request.header("authorization").is_empty()));
}

#[test]
fn a_login_is_found_wherever_docker_finds_it() {
    let server = token_registry(|request| token_if(request.is_logged_in()));
    let (host, auth) = (&server.host, BASE64_STANDARD.encode(format!("tester:{PASSWORD}")));
    let wrapped = format!("{}\n{}\n", &auth[..8], &auth[8..]);
    for config in [
        json!({"auths": {host: {"auth": wrapped}}}),
        json!({"auths": {format!("{host}/"): {"auth": auth}}}),
        json!({"auths": {format!("https://{host}/v1/"): {"auth": auth}}, "credHelpers": null}),
        json!({"auths": {host: {"auth": auth}}, "credsStore": "not-installed", "credHelpers": {host: ""}}),
        json!({"auths": {host: {"registrytoken": "good"}}}),
        json!({"Auths": {host: {"registryToken": "good"}}}),
    ] {
        look_up(&server, config).unwrap();
    }
    let (right, wrong) = (json!({"auths": {host: {"auth": auth}}}), with_password(&server, "wrong").to_string());
    look_up_with_variable(&server, &wrong, &right.to_string()).unwrap();
    look_up_with_variable(&server, &right.to_string(), "{").unwrap();
    look_up_with_variable(&server, &format!("\u{feff}{right}"), "").unwrap();
    assert_fails(look_up_with_variable(&server, "", "{"), "DOCKER_AUTH_CONFIG is malformed");
    assert_fails(look_up_with_variable(&server, "\n", ""), "needs a login (401 Unauthorized), or has no");
    let outdated = json!({"auths": {host: {"auth": auth}}, "credsStore": "not-installed"});
    assert_fails(look_up(&server, outdated), "`docker-credential-not-installed` could not be run");
}

#[test]
fn a_registrys_reason_is_shown_unless_it_holds_a_secret() {
    let refusal = |message: &str| Response::new(403, json!({"errors": [{"message": message}]}).to_string());
    let blocking = Server::new(move |_| refusal("blocked by\npolicy"));
    assert_fails(look_up(&blocking, json!({})), "(403 Forbidden: blocked by policy)");
    let expired = token_registry(|_| Response::new(401, r#"{"details":"it has expired"}"#));
    assert_fails(look_up(&expired, with_password(&expired, PASSWORD)), "(401 Unauthorized: it has expired)");
    for quoting in [
        token_registry(|_| Response::new(401, json!({"details": PASSWORD}).to_string())),
        token_registry(|request| match request.method.as_str() {
            "POST" => Response::new(401, json!({"details": form(request)}).to_string()),
            _ => Response::status(405),
        }),
    ] {
        assert_fails(look_up(&quoting, with_password(&quoting, PASSWORD)), "(401 Unauthorized)");
    }
}
