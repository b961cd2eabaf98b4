//! Logging in to registries.

use dockerfile_x_integration::{Request, Response, Server};
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use super::registry::{Store, amd64, name};
use super::*;

fn look_up(server: &Server, docker_config: Value) -> IoResult<(String, Vec<u8>)> {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, docker_config.to_string()).unwrap();
    let remote = Fetcher::with_settings(FetchSettings { docker_config: Some(file.path().into()), ..settings() });
    remote.image(&name(server), &amd64())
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
    for server in [by_header, by_form] {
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
