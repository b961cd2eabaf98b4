//! The web server of all tests. It listens on loopback, answers as a test tells it, and records what it was asked.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::{fs, thread};

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::{PASSWORD, Project, USER};

/// What a client asked.
#[derive(Clone)]
pub struct Request {
    /// `GET`, `HEAD` or `POST`.
    pub method: String,
    /// The path, without the query.
    pub path: String,
    /// What follows the `?`.
    pub query: String,
    headers: BTreeMap<String, String>,
    /// Empty for all but a `POST`.
    pub body: Vec<u8>,
    /// How many requests for this path came before.
    pub earlier: usize,
}

impl Request {
    /// The value of the header with this lower-case name, or nothing.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", String::as_str)
    }

    /// Whether it carries the tests' user and password.
    pub fn is_logged_in(&self) -> bool {
        let expected = format!("Basic {}", BASE64_STANDARD.encode(format!("{USER}:{PASSWORD}")));
        self.header("authorization") == expected
    }

    fn read(mut stream: &TcpStream) -> Option<Self> {
        let mut reader = BufReader::new(stream);
        // A TLS handshake gets a plain answer, as from real servers. Only then does Docker 28 try again without TLS.
        if !reader.fill_buf().ok()?.first()?.is_ascii_uppercase() {
            stream.write_all(b"HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\r\n").ok()?;
            return None;
        }
        let head: Vec<_> = (&mut reader).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        let mut words = head.first()?.split(' ');
        let (method, target) = (words.next()?, words.next()?);
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let fields = head.iter().filter_map(|line| line.split_once(": "));
        let headers: BTreeMap<_, _> = fields.map(|(name, value)| (name.to_lowercase(), value.to_owned())).collect();
        let mut body = vec![0; headers.get("content-length").and_then(|length| length.parse().ok()).unwrap_or(0)];
        reader.read_exact(&mut body).ok()?;
        Some(Self { method: method.into(), path: path.into(), query: query.into(), headers, body, earlier: 0 })
    }
}

/// What the server does with a request.
#[derive(Clone)]
pub struct Response {
    status: u16,
    headers: Vec<String>,
    body: Vec<u8>,
    delivery: Delivery,
}

/// How much of a response reaches the client.
#[derive(Clone, Copy, PartialEq)]
pub enum Delivery {
    /// All of it.
    Whole,
    /// All of it, with no `Content-Length`.
    WithoutLength,
    /// Half of the body, and then the server hangs up.
    HalfThenClose,
    /// Half of the body, and then nothing until the client hangs up.
    HalfThenStall,
    /// Nothing until the client hangs up.
    Never,
}

impl Response {
    /// This status and body.
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self { status, headers: Vec::new(), body: body.into(), delivery: Delivery::Whole }
    }

    /// Status 200 with this body.
    pub fn ok(body: impl Into<Vec<u8>>) -> Self {
        Self::new(200, body)
    }

    /// This status, with the tests' password as its error page, which must never be shown.
    pub fn status(status: u16) -> Self {
        Self::new(status, PASSWORD)
    }

    /// A demand for a password.
    pub fn unauthorized() -> Self {
        Self::new(401, "").with(r#"WWW-Authenticate: Basic realm="tests""#)
    }

    /// A redirect to this URL.
    pub fn redirect(location: &str) -> Self {
        Self::status(307).with(&format!("Location: {location}"))
    }

    /// No answer at all.
    pub fn silence() -> Self {
        Self::ok("").delivered(Delivery::Never)
    }

    /// Adds a header line.
    pub fn with(mut self, header: &str) -> Self {
        self.headers.push(header.into());
        self
    }

    /// Sends only as much as `delivery` says.
    pub fn delivered(self, delivery: Delivery) -> Self {
        Self { delivery, ..self }
    }

    fn write(mut self, mut stream: &TcpStream, request: &Request) -> io::Result<()> {
        if self.delivery != Delivery::WithoutLength {
            self.headers.push(format!("Content-Length: {}", self.body.len()));
        }
        let sent = match self.delivery {
            _ if request.method == "HEAD" => 0,
            Delivery::HalfThenClose | Delivery::HalfThenStall => self.body.len() / 2,
            _ => self.body.len(),
        };
        if self.delivery != Delivery::Never {
            let headers: String = self.headers.iter().map(|header| format!("{header}\r\n")).collect();
            let head = format!("HTTP/1.1 {} Test\r\nConnection: close\r\n{headers}\r\n", self.status);
            stream.write_all(&[head.as_bytes(), &self.body[..sent]].concat())?;
        }
        if matches!(self.delivery, Delivery::HalfThenStall | Delivery::Never) {
            io::copy(&mut stream, &mut io::sink())?;
        }
        Ok(())
    }
}

/// A running server. It lasts as long as the test process.
pub struct Server {
    /// `127.0.0.1:PORT`.
    pub host: String,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl Server {
    /// Starts a server that answers with this function.
    pub fn new(answer: impl Fn(&Request) -> Response + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
        let host = listener.local_addr().expect("a bound address").to_string();
        let requests = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&requests);
        let serve = Arc::new(move |stream: TcpStream| {
            let request = record(Request::read(&stream)?, &log);
            answer(&request).write(&stream, &request).ok()
        });
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let serve = Arc::clone(&serve);
                thread::spawn(move || serve(stream));
            }
        });
        Self { host, requests }
    }

    /// Starts a server for the files of a fixture, as [`Project::new`] reads it.
    pub fn with_files(fixture: &str) -> Self {
        let files = Project::new(fixture);
        let read = move |path: &str| fs::read(files.path(path.trim_start_matches('/')));
        Self::new(move |request| read(&request.path).map_or(Response::status(404), Response::ok))
    }

    /// The URL of a path, which may be given without its first slash.
    pub fn url(&self, path: &str) -> String {
        format!("http://{}/{}", self.host, path.strip_prefix('/').unwrap_or(path))
    }

    /// The same with the tests' user and password.
    pub fn url_with_password(&self, path: &str) -> String {
        self.url(path).replacen("://", &format!("://{USER}:{PASSWORD}@"), 1)
    }

    /// All requests so far.
    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().expect("no holder panics").clone()
    }

    /// How many requests so far hold these words in `METHOD /path`.
    pub fn count(&self, words: &str) -> usize {
        self.requests().iter().filter(|request| format!("{} {}", request.method, request.path).contains(words)).count()
    }
}

fn record(mut request: Request, log: &Mutex<Vec<Request>>) -> Request {
    let mut log = log.lock().expect("no holder panics");
    request.earlier = log.iter().filter(|other| other.path == request.path).count();
    log.push(request.clone());
    request
}
