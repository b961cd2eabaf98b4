//! Proxies, mirrors and certificates. Every name off loopback goes to a proxy of the test, and is never resolved.

use std::io::{self, BufRead, BufReader, Read};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;
use std::sync::Arc;
use std::thread;

use dockerfile_x_integration::{Request, Response, Server};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig, ServerConnection, StreamOwned};
use serde_json::json;
use tempfile::{TempDir, tempdir};

use super::registry::{Store, amd64};
use super::*;
use crate::base::url::{UrlParts, WebUrl};

const REGISTRY: &str = "registry.corp.test:5000";

fn lookup<'a>(variables: &'a [(&str, &str)]) -> impl Fn(&str) -> Option<String> + 'a {
    |wanted| variables.iter().find(|(name, _)| *name == wanted).map(|(_, value)| value.to_string())
}

fn proxy_for(url: &str, variables: &[(&str, &str)]) -> IoResult<Option<String>> {
    let proxy = Proxies::from_variables(lookup(variables)).choose(&WebUrl::parse(url).unwrap())?;
    Ok(proxy.map(|proxy| proxy.host().to_owned()))
}

fn behind(proxy: &str, registries: RegistrySettings) -> Fetcher {
    let proxies = Proxies::from_variables(lookup(&[("ALL_PROXY", proxy)]));
    Fetcher::with_settings(FetchSettings { proxies, registries, ..settings() })
}

/// Gives the address of a server that handles each connection so.
fn listen(serve: impl Fn(TcpStream) -> io::Result<()> + Send + Sync + 'static) -> String {
    let (listener, serve) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(serve));
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let serve = Arc::clone(&serve);
            thread::spawn(move || serve(stream));
        }
    });
    address
}

fn read_head(stream: impl Read) -> io::Result<String> {
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while reader.read_line(&mut head)? > "\r\n".len() {}
    Ok(head)
}

/// A proxy at which every name is the server at `address`.
fn tunnel_to(address: String) -> String {
    listen(move |mut client| {
        read_head(&client)?;
        client.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
        let mut server = TcpStream::connect(&address)?;
        let (mut from_client, mut to_server) = (client.try_clone()?, server.try_clone()?);
        thread::spawn(move || io::copy(&mut from_client, &mut to_server));
        let _ = io::copy(&mut server, &mut client);
        client.shutdown(Shutdown::Both)
    })
}

/// A proxy that makes no tunnel, and answers for every server itself.
fn forwarding_to(answer: impl Fn(&Request) -> Response + Send + Sync + 'static) -> Server {
    Server::new(move |request| {
        let Some(url) = UrlParts::split(&request.path) else { return Response::status(403) };
        let mut forwarded = request.clone();
        forwarded.path = url.path.to_owned();
        answer(&forwarded)
    })
}

/// Answers a TLS handshake as most web servers do.
fn rude_plain_server() -> String {
    listen(|mut client| {
        client.write_all(b"HTTP/1.1 400 Bad Request\r\n\r\n")?;
        io::copy(&mut client, &mut io::sink()).map(drop)
    })
}

/// Writes `NAME.cert` and `NAME.key`, with the defaults of openssl, which make the certificate an authority.
pub fn self_signed(folder: &Path, name: &str, extensions: &str) -> CertificateDer<'static> {
    let line = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN={name} \
         -addext subjectAltName=DNS:{name} -out {name}.cert -keyout {name}.key {extensions}"
    );
    assert!(
        Command::new("openssl").args(line.split_whitespace()).current_dir(folder).output().unwrap().status.success()
    );
    CertificateDer::from_pem_file(folder.join(format!("{name}.cert"))).unwrap()
}

/// A registry that speaks TLS, a proxy that leads to it, and a folder like `/etc/docker`.
struct Company {
    keys: TempDir,
    docker_folder: TempDir,
    proxy: String,
}

impl Company {
    fn new(server_name: &str, wants_client_certificate: bool) -> Self {
        let (keys, docker_folder) = (tempdir().unwrap(), tempdir().unwrap());
        fs::create_dir_all(docker_folder.path().join("certs.d").join(REGISTRY)).unwrap();
        #[allow(deprecated, reason = "the product uses ring")]
        let crypto = Arc::new(rustls::crypto::ring::default_provider());
        let mut clients = RootCertStore::empty();
        clients.add(self_signed(keys.path(), "client", "-addext basicConstraints=CA:FALSE")).unwrap();
        let verifier = match wants_client_certificate {
            true => WebPkiClientVerifier::builder_with_provider(clients.into(), crypto.clone()).build().unwrap(),
            false => WebPkiClientVerifier::no_client_auth(),
        };
        let chain = vec![self_signed(keys.path(), server_name, "")];
        let key = PrivateKeyDer::from_pem_file(keys.path().join(format!("{server_name}.key"))).unwrap();
        let builder = ServerConfig::builder_with_provider(crypto).with_safe_default_protocol_versions().unwrap();
        let config = Arc::new(builder.with_client_cert_verifier(verifier).with_single_cert(chain, key).unwrap());
        let plain_registry = Store::simple().serve().host;
        let registry = listen(move |client| {
            let mut client = StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), client);
            let mut backend = TcpStream::connect(&plain_registry)?;
            backend.write_all(read_head(&mut client)?.as_bytes())?;
            io::copy(&mut backend, &mut client)?;
            client.flush()
        });
        Self { keys, docker_folder, proxy: tunnel_to(registry) }
    }

    fn install(&self, file: &str, name: &str) {
        let folder = self.docker_folder.path().join("certs.d").join(REGISTRY);
        fs::copy(self.keys.path().join(file), folder.join(name)).unwrap();
    }

    fn look_up(&self, variables: &[(&str, &str)]) -> IoResult<(String, Vec<u8>)> {
        let registries = RegistrySettings::read(vec![self.docker_folder.path().into()], lookup(variables));
        behind(&self.proxy, registries).image(&format!("{REGISTRY}/app").parse().unwrap(), &amd64())
    }
}

#[test]
fn no_proxy_is_read_as_docker_reads_it() {
    for (list, exempt, proxied) in [
        ("corp.test", "https://a.corp.test", "https://notcorp.test"),
        ("CORP.test", "https://corp.test:5000", "https://corp.test.example"),
        ("localhost, .corp.test", "https://a.b.corp.test", "https://corp.test"),
        ("*.corp.test,", "https://a.corp.test", "https://other.test."),
        ("corp.test:443", "https://corp.test", "https://corp.test:5000"),
        ("192.0.2.0/25", "https://192.0.2.127", "https://192.0.2.128"),
        ("192.0.2.1, 2.2, 192.0.2.0/99", "https://192.0.2.1", "https://192.0.2.2"),
        ("2001:db8::/64", "https://[2001:db8::1]", "https://[2001:db8:1::1]"),
        ("::/0", "https://[2001:db8::1]", "https://192.0.2.1"),
        ("2001:db8::1", "https://[2001:db8::1]:1", "https://[2001:db8::2]"),
        ("[2001:db8::1]:443", "https://[2001:db8::1]", "https://[2001:db8::1]:1"),
        ("", "https://localhost", "https://corp.test"),
    ] {
        let variables = [("HTTPS_PROXY", "proxy.test:3128"), ("no_proxy", list)];
        assert_eq!(proxy_for(exempt, &variables).unwrap(), None, "{list}");
        assert_eq!(proxy_for(proxied, &variables).unwrap().as_deref(), Some("proxy.test"), "{list}");
    }
    assert_eq!(proxy_for("https://corp.test", &[("HTTPS_PROXY", "proxy.test"), ("NO_PROXY", "*")]).unwrap(), None);
}

#[test]
fn each_scheme_has_its_proxy_and_none_is_dropped_in_silence() {
    let variables = [("all_proxy", "socks5://socks.test"), ("https_proxy", "http://secure.test"), ("HTTP_PROXY", "")];
    assert_eq!(proxy_for("https://corp.test", &variables).unwrap().as_deref(), Some("secure.test"));
    assert_fails(proxy_for("http://corp.test", &variables), "all_proxy names a SOCKS proxy");
    assert_eq!(proxy_for("https://corp.test", &[("HTTP_PROXY", "plain.test")]).unwrap(), None);
    let malformed = format!("http://me:{PASSWORD}/@proxy.test");
    assert_fails(proxy_for("https://corp.test", &[("HTTPS_PROXY", &malformed)]), "HTTPS_PROXY is not the well-formed");
}

#[test]
fn an_error_names_the_proxy_and_loopback_goes_around_it() {
    let (proxy, server) = (Server::new(|_| Response::status(403)), Server::new(|_| Response::ok("direct")));
    let fetcher = behind(&proxy.url_with_password(""), RegistrySettings::default());
    fetcher.web_file(&server.url("/"), None).unwrap();
    assert!(proxy.requests().is_empty());
    assert_fails(fetcher.web_file("https://corp.test/a", None), &format!("through the proxy {}: ", proxy.host));
    assert_eq!(proxy.count("CONNECT corp.test:443"), 1);
}

#[test]
fn a_self_signed_certificate_is_trusted_once_it_is_installed() {
    let company = Company::new("registry.corp.test", false);
    assert_fails(company.look_up(&[]), "certificate is not trusted (it is self-signed");
    company.install("client.cert", "ca.crt");
    assert_fails(company.look_up(&[]), "certificate is not trusted");
    company.install("registry.corp.test.cert", "ca.crt");
    company.look_up(&[]).unwrap();
}

#[test]
fn a_certificate_for_another_name_only_serves_an_insecure_registry() {
    let company = Company::new("other.corp.test", false);
    company.install("other.corp.test.cert", "ca.crt");
    assert_fails(company.look_up(&[]), "certificate is not trusted");
    let daemon_config = json!({"insecure-registries": [REGISTRY]}).to_string();
    fs::write(company.docker_folder.path().join("daemon.json"), daemon_config).unwrap();
    company.look_up(&[]).unwrap();
    assert_fails(company.look_up(&[("DOCKERFILEX_INSECURE_REGISTRIES", "")]), "certificate is not trusted");
}

#[test]
fn a_client_certificate_is_shown() {
    let company = Company::new("registry.corp.test", true);
    company.install("registry.corp.test.cert", "ca.crt");
    assert!(company.look_up(&[]).is_err());
    company.install("client.cert", "client.cert");
    assert_fails(company.look_up(&[]), "client.key can't be read");
    company.install("client.key", "client.key");
    company.look_up(&[]).unwrap();
}

#[test]
fn only_a_listed_registry_may_speak_plain_http() {
    let store = Store::simple();
    let proxy = forwarding_to(move |request| store.answer(request));
    let look_up = |registry: &str, listed: &str| {
        let registries = RegistrySettings::read(Vec::new(), lookup(&[("DOCKERFILEX_INSECURE_REGISTRIES", listed)]));
        behind(&proxy.host, registries).image(&format!("{registry}/app").parse().unwrap(), &amd64())
    };
    look_up(REGISTRY, &format!("other.test, {REGISTRY}")).unwrap();
    look_up("192.0.2.1:5000", "192.0.2.0/24").unwrap();
    assert!(look_up(REGISTRY, "registry.corp.test").is_err());
    let unlisted = behind(&tunnel_to(rude_plain_server()), RegistrySettings::default());
    assert_fails(unlisted.image(&format!("{REGISTRY}/app").parse().unwrap(), &amd64()), "`insecure-registries`");
}

#[test]
fn plain_http_is_handed_to_the_proxy_without_a_tunnel() {
    let proxy = forwarding_to(|request| match request.path.as_str() {
        "/moved" => Response::redirect("http://other.test:81/a?b"),
        "/a" => Response::ok(format!("{} {}", request.header("host"), request.header("proxy-authorization"))),
        _ => Response::status(407),
    });
    let fetcher = behind(&format!("http://me:p%40ss@{}", proxy.host), RegistrySettings::default());
    assert_eq!(fetcher.web_file("http://corp.test/moved", None).unwrap().unwrap(), b"other.test:81 Basic bWU6cEBzcw==");
    assert_eq!(proxy.count("GET http://other.test:81/a"), 1);
    assert_fails(fetcher.web_file("http://corp.test/b", None), &format!("Required through the proxy {}", proxy.host));
}

#[test]
fn git_is_told_what_the_proxy_variables_mean() {
    let proxy = Server::new(|_| Response::status(403));
    let checkout = buildkit_llb::Git::new(buildkit_llb::GitRemote::parse("http://corp.test/r.git").unwrap(), "");
    let proxies = Proxies::from_variables(lookup(&[("HTTP_PROXY", &proxy.host)]));
    assert!(Fetcher::with_settings(FetchSettings { proxies, ..settings() }).git_commit(&checkout).is_err());
    assert_eq!(proxy.count("GET http://corp.test/r.git/info/refs"), 1);

    let exempting = Proxies::from_variables(lookup(&[("NO_PROXY", "*.corp.test:80")]));
    let list_for = |url: &str| exempting.variables_for_git(&WebUrl::parse(url).unwrap()).pop().map(|(_, list)| list);
    assert_eq!(list_for("http://git.corp.test/r").as_deref(), Some("*.corp.test:80,git.corp.test"));
    assert_eq!(list_for("https://git.corp.test/r"), None);
}

#[test]
fn daemon_json_reads_the_same_however_it_was_saved() {
    let (folder, text) = (tempdir().unwrap(), "\u{feff}{\"insecure-registries\": [\"a\"]}\r\n");
    for bytes in [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        fs::write(folder.path().join("daemon.json"), bytes).unwrap();
        assert_eq!(RegistrySettings::read(vec![folder.path().into()], lookup(&[])).insecure, ["a"]);
    }
}

#[test]
fn mirrors_are_asked_in_order_before_docker_hub() {
    let (proxy, empty) = (Server::new(|_| Response::status(403)), Server::new(|_| Response::status(404)));
    let store = Store::simple();
    let full = Server::new(move |request| {
        let mut request = request.clone();
        request.path = request.path.replace("/cache/v2/library/", "/v2/");
        store.answer(&request)
    });
    let look_up = |name: &str, mirrors: Vec<String>| {
        let fetcher = behind(&proxy.url(""), RegistrySettings { mirrors, ..RegistrySettings::default() });
        fetcher.image(&name.parse().unwrap(), &amd64())
    };
    look_up("app", vec![empty.url(""), full.url("/cache/")]).unwrap();
    look_up("app", vec![full.url("/cache/v2")]).unwrap();
    assert_eq!((empty.count("latest"), proxy.count("")), (1, 0));
    assert_fails(look_up("app", vec![empty.url("")]), &format!("the mirror {} failed too: 404", empty.host));
    assert_eq!(proxy.count("CONNECT registry-1.docker.io:443"), 1);
    assert_fails(look_up("corp.test/library/app", vec![full.url("/cache")]), "through the proxy");
}
