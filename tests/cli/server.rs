//! A web server and registry on the loopback address, with fixed answers.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use buildkit_proto::digest;
use serde_json::{Value, json};

const MANIFEST: &str = "application/vnd.oci.image.manifest.v1+json";

#[derive(Default)]
struct State {
    /// The status, the media type and the body, by path.
    answers: HashMap<String, (u16, &'static str, Vec<u8>)>,
    requests: usize,
}

pub struct Server {
    pub address: SocketAddr,
    state: Arc<Mutex<State>>,
}

impl Server {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { address: listener.local_addr().unwrap(), state: Arc::default() };
        let state = server.state.clone();
        std::thread::spawn(move || listener.incoming().flatten().for_each(|stream| drop(answer(&stream, &state))));
        server
    }

    pub fn requests(&self) -> usize {
        self.state.lock().unwrap().requests
    }

    /// Gives the URL.
    pub fn serve(&self, path: &str, status: u16, body: impl Into<Vec<u8>>) -> String {
        self.state.lock().unwrap().answers.insert(path.into(), (status, "application/octet-stream", body.into()));
        format!("http://{}{path}", self.address)
    }

    /// An image for linux/amd64 with the variable `FROM_BASE`. Gives its name and digest.
    pub fn image(&self) -> (String, String) {
        let config = json!({
            "architecture": "amd64",
            "os": "linux",
            "config": { "Env": ["FROM_BASE=1"] },
            "rootfs": { "type": "layers", "diff_ids": [digest(b"layer")] },
        });
        self.push(self.blob("application/vnd.oci.image.config.v1+json", &config.to_string()), &[])
    }

    /// An ORAS artifact of one file. Gives its pinned reference.
    pub fn artifact(&self, file: &str, text: &str) -> String {
        let mut layer = self.blob("text/plain", text);
        layer["annotations"] = json!({ "org.opencontainers.image.title": file });
        let (name, digest) = self.push(self.blob("application/vnd.oci.empty.v1+json", "{}"), &[layer]);
        format!("oci://{name}@{digest}")
    }

    fn blob(&self, media_type: &str, text: &str) -> Value {
        let digest = digest(text.as_bytes());
        self.serve(&format!("/v2/base/blobs/{digest}"), 200, text);
        json!({ "mediaType": media_type, "digest": digest, "size": text.len() })
    }

    fn push(&self, config: Value, layers: &[Value]) -> (String, String) {
        let manifest = json!({ "schemaVersion": 2, "mediaType": MANIFEST, "config": config, "layers": layers });
        let bytes = manifest.to_string().into_bytes();
        let digest = digest(&bytes);
        for tag in ["latest", &digest] {
            let path = format!("/v2/base/manifests/{tag}");
            self.state.lock().unwrap().answers.insert(path, (200, MANIFEST, bytes.clone()));
        }
        (format!("{}/base", self.address), digest)
    }
}

fn answer(mut stream: &TcpStream, state: &Mutex<State>) -> io::Result<()> {
    let head = Vec::from_iter(BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()));
    let path = head.first().and_then(|line| line.split(' ').nth(1)).unwrap_or_default();
    let mut state = state.lock().unwrap();
    state.requests += 1;
    let (status, media_type, body) = state.answers.get(path).cloned().unwrap_or((404, "text/plain", Vec::new()));
    let headers = format!("Content-Type: {media_type}\r\nContent-Length: {}\r\nConnection: close", body.len());
    stream.write_all(&[format!("HTTP/1.1 {status} Status\r\n{headers}\r\n\r\n").into_bytes(), body].concat())
}
