//! Logging in to registries.

use serde_json::{Value, json};
use tempfile::NamedTempFile;

use super::registry::{Store, amd64, name};
use super::server::{Answer, Call, Server};
use super::*;

fn look_up(server: &Server, docker_config: Value) -> Result<(String, Vec<u8>), FetchError> {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, docker_config.to_string()).unwrap();
    let remote = Remote::with_settings(Settings { docker_config: Some(file.path().into()), ..settings() });
    remote.image(&name(server), &amd64())
}

fn with_password(server: &Server, password: &str) -> Value {
    json!({"auths": {&server.address: {"username": "me", "password": password}}})
}

fn asking_for_token(service_address: &str) -> Answer {
    Answer::status(401).with(&format!(r#"WWW-Authenticate: Bearer realm="http://{service_address}/token",service="s""#))
}

/// Takes the token `good`, which `issue` may hand out.
fn token_registry(issue: fn(&Call) -> Answer) -> Server {
    let store = Store::simple();
    Server::start(move |call| match call.header("authorization") {
        _ if call.path == "/token" => issue(call),
        "Bearer good" => store.answer(call),
        _ => asking_for_token(call.header("host")),
    })
}

fn token_if(granted: bool) -> Answer {
    if granted { Answer::ok(r#"{"token":"good"}"#) } else { Answer::status(401) }
}

fn form(call: &Call) -> String {
    String::from_utf8_lossy(&call.body).into_owned()
}

#[test]
fn basic_authentication() {
    let store = Store::simple();
    let server =
        Server::start(move |call| if call.has_password() { store.answer(call) } else { Answer::asking_for_password() });
    look_up(&server, with_password(&server, PASSWORD)).unwrap();
    assert_fails(look_up(&server, with_password(&server, &PASSWORD.repeat(2))), "refused the login (401");
    assert_fails(look_up(&server, json!({})), &format!("try `docker login {}`", server.address));
    assert_fails(look_up(&server, json!({"auths": 1})), "config.json is malformed");
    assert_fails(look_up(&server, json!({"credsStore": "that-is-not-installed"})), "could not be run");
}

#[test]
fn an_anonymous_token_is_fetched_once_and_needs_no_working_helper() {
    let server = token_registry(|call| token_if(call.query == "service=s&scope=repository%3Aapp%3Apull"));
    look_up(&server, json!({"credsStore": "that-is-not-installed"})).unwrap();
    assert_eq!(server.count("/token"), 1);
}

#[test]
fn a_token_for_a_password() {
    let by_header = token_registry(|call| token_if(call.has_password()));
    let by_form = token_registry(|call| match call.method.as_str() {
        "POST" => token_if(form(call).starts_with(&format!("grant_type=password&username=me&password={PASSWORD}&"))),
        _ => Answer::status(405),
    });
    for server in [by_header, by_form] {
        look_up(&server, with_password(&server, PASSWORD)).unwrap();
        assert_fails(look_up(&server, with_password(&server, &PASSWORD.repeat(2))), "refused the login");
    }
}

#[test]
fn a_token_for_an_identity_token() {
    let server = token_registry(|call| match form(call).starts_with("grant_type=refresh_token&refresh_token=a%2Bb&") {
        true => Answer::ok(r#"{"access_token":"good"}"#),
        false => Answer::status(400),
    });
    look_up(&server, json!({"auths": {&server.address: {"identitytoken": "a+b"}}})).unwrap();
    assert_fails(look_up(&server, json!({"auths": {&server.address: {"identitytoken": PASSWORD}}})), "refused");
}

#[test]
fn an_expired_token_is_renewed() {
    let store = Store::simple();
    let server = Server::start(move |call| match (call.header("authorization"), call.path.contains("blobs")) {
        _ if call.path == "/token" => Answer::ok(format!(r#"{{"token":"{}"}}"#, call.earlier)),
        ("Bearer 0", false) | ("Bearer 1", true) => store.answer(call),
        _ => asking_for_token(call.header("host")),
    });
    look_up(&server, json!({})).unwrap();
}

#[test]
fn a_broken_token_service_is_named() {
    assert_fails(look_up(&token_registry(|_| Answer::status(500)), json!({})), "token service gave no token: the");
    let garbled = token_registry(|_| Answer::ok(format!("\"{PASSWORD}\"")));
    assert_fails(look_up(&garbled, json!({})), "token service gave no token");
}

#[test]
fn a_blob_store_gets_no_credentials_even_if_it_asks() {
    let blob_store = Server::start(|call| asking_for_token(call.header("host")));
    let (store, elsewhere) = (Store::simple(), blob_store.url("/blob"));
    let server = Server::start(move |call| match call.has_password() {
        true if call.path.contains("blobs") => Answer::redirect(&elsewhere),
        true => store.answer(call),
        false => Answer::asking_for_password(),
    });
    assert_fails(look_up(&server, with_password(&server, PASSWORD)), "401");
    assert!(matches!(&blob_store.calls()[..], [call] if call.header("authorization").is_empty()));
}
