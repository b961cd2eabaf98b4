//! A small web server on loopback, which a test tells how to answer.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::{fs, thread};

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::{PASSWORD, Project, USER};

/// What a client asked.
pub struct Request {
    /// `GET`, `HEAD` or `POST`.
    pub method: String,
    /// The path, without the query.
    pub path: String,
    pub(crate) query: String,
    headers: BTreeMap<String, String>,
    pub(crate) body: Vec<u8>,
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

    fn read(stream: &TcpStream) -> io::Result<Self> {
        let mut reader = BufReader::new(stream);
        let head: Vec<_> = (&mut reader).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        let mut words = head.first().ok_or(io::ErrorKind::UnexpectedEof)?.split(' ');
        let (method, target) = words.next().zip(words.next()).ok_or(io::ErrorKind::InvalidData)?;
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let fields = head.iter().filter_map(|line| line.split_once(": "));
        let headers: BTreeMap<_, _> = fields.map(|(name, value)| (name.to_lowercase(), value.to_owned())).collect();
        let mut body = vec![0; headers.get("content-length").and_then(|length| length.parse().ok()).unwrap_or(0)];
        reader.read_exact(&mut body)?;
        Ok(Self { method: method.to_owned(), path: path.to_owned(), query: query.to_owned(), headers, body })
    }
}

/// What the server does with a request.
pub enum Response {
    /// A status, header lines that each end in CRLF, and a body.
    Whole(u16, String, Vec<u8>),
    /// Announces this body, and hangs up after half of it.
    Half(Vec<u8>),
    /// Says nothing until the client hangs up.
    Silence,
}

impl Response {
    /// Status 200 with this body.
    pub fn ok(body: impl Into<Vec<u8>>) -> Self {
        Self::Whole(200, String::new(), body.into())
    }

    /// This status with no body.
    pub fn status(status: u16) -> Self {
        Self::Whole(status, String::new(), Vec::new())
    }

    /// A demand for a password.
    pub fn unauthorized() -> Self {
        Self::Whole(401, "WWW-Authenticate: Basic realm=\"tests\"\r\n".to_owned(), Vec::new())
    }

    /// A redirect to this URL.
    pub fn redirect(location: &str) -> Self {
        Self::Whole(302, format!("Location: {location}\r\n"), Vec::new())
    }

    fn write(self, mut stream: &TcpStream, with_body: bool) -> io::Result<()> {
        let (status, headers, sent, body) = match self {
            Self::Whole(status, headers, body) => (status, headers, body.len(), body),
            Self::Half(body) => (200, String::new(), body.len() / 2, body),
            Self::Silence => return io::copy(&mut stream, &mut io::sink()).map(drop),
        };
        let length = body.len();
        let head = format!("HTTP/1.1 {status} Test\r\n{headers}Content-Length: {length}\r\nConnection: close\r\n\r\n");
        stream.write_all(&[head.as_bytes(), if with_body { &body[..sent] } else { &[] }].concat())
    }
}

/// A running server. It lasts as long as the test process.
pub struct Server {
    /// `127.0.0.1:PORT`.
    pub host: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Server {
    /// Starts a server that answers with this function.
    pub fn new(answer: impl Fn(&Request) -> Response + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
        let host = listener.local_addr().expect("a bound address").to_string();
        let requests = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&requests);
        let serve = Arc::new(move |stream: TcpStream| {
            let request = Request::read(&stream)?;
            log.lock().expect("no holder panics").push(format!("{} {}", request.method, request.path));
            answer(&request).write(&stream, request.method != "HEAD")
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

    /// The URL of a path, which is given without its first slash.
    pub fn url(&self, path: &str) -> String {
        format!("http://{}/{path}", self.host)
    }

    /// How many requests so far start like this, as in `GET /x`.
    pub fn count(&self, request: &str) -> usize {
        self.requests.lock().expect("no holder panics").iter().filter(|seen| seen.starts_with(request)).count()
    }
}
