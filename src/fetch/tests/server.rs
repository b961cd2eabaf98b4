//! A small http server on loopback, which answers as a test tells it and records what it was asked.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use super::super::http::basic_authorization;
use super::PASSWORD;

#[derive(Clone, Default)]
pub struct Call {
    pub method: String,
    pub path: String,
    pub query: String,
    headers: HashMap<String, String>,
    pub body: Vec<u8>,
    /// How many calls for this path came before.
    pub earlier: usize,
}

impl Call {
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", String::as_str)
    }

    pub fn has_password(&self) -> bool {
        self.header("authorization") == basic_authorization("me", PASSWORD)
    }
}

pub struct Answer {
    status: u16,
    headers: Vec<String>,
    body: Vec<u8>,
    delivery: Delivery,
}

#[derive(PartialEq)]
pub enum Delivery {
    Whole,
    WithoutLength,
    HalfThenClose,
    HalfThenStall,
    Never,
}

impl Answer {
    pub fn ok(body: impl Into<Vec<u8>>) -> Self {
        Self { status: 200, headers: Vec::new(), body: body.into(), delivery: Delivery::Whole }
    }

    /// With an error page that must never be shown.
    pub fn status(status: u16) -> Self {
        Self { status, ..Self::ok(PASSWORD) }
    }

    pub fn redirect(location: &str) -> Self {
        Self::status(307).with(&format!("Location: {location}"))
    }

    pub fn asking_for_password() -> Self {
        Self::status(401).with(r#"WWW-Authenticate: Basic realm="tests""#)
    }

    pub fn with(mut self, header: &str) -> Self {
        self.headers.push(header.into());
        self
    }

    pub fn delivered(self, delivery: Delivery) -> Self {
        Self { delivery, ..self }
    }

    fn send(mut self, mut stream: &TcpStream) -> io::Result<()> {
        let is_half = matches!(self.delivery, Delivery::HalfThenClose | Delivery::HalfThenStall);
        if self.delivery != Delivery::WithoutLength {
            self.headers.push(format!("Content-Length: {}", self.body.len()));
        }
        if self.delivery != Delivery::Never {
            let headers: String = self.headers.iter().map(|header| format!("{header}\r\n")).collect();
            let head = format!("HTTP/1.1 {} X\r\nConnection: close\r\n{headers}\r\n", self.status);
            stream.write_all(&[head.as_bytes(), &self.body[..self.body.len() >> usize::from(is_half)]].concat())?;
        }
        if matches!(self.delivery, Delivery::HalfThenStall | Delivery::Never) {
            io::copy(&mut stream, &mut io::sink())?;
        }
        Ok(())
    }
}

pub struct Server {
    pub address: String,
    calls: Arc<Mutex<Vec<Call>>>,
}

impl Server {
    pub fn start(answer: impl Fn(&Call) -> Answer + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { address: listener.local_addr().unwrap().to_string(), calls: Arc::default() };
        let (calls, answer) = (server.calls.clone(), Arc::new(answer));
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let (calls, answer) = (calls.clone(), answer.clone());
                thread::spawn(move || answer(&record(read_call(&stream)?, &calls)).send(&stream).ok());
            }
        });
        server
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    pub fn url_with_password(&self, path: &str) -> String {
        format!("http://me:{PASSWORD}@{}{path}", self.address)
    }

    pub fn calls(&self) -> Vec<Call> {
        self.calls.lock().unwrap().clone()
    }

    /// How many calls had `words` in their path.
    pub fn count(&self, words: &str) -> usize {
        self.calls().iter().filter(|call| call.path.contains(words)).count()
    }
}

fn record(mut call: Call, calls: &Mutex<Vec<Call>>) -> Call {
    let mut calls = calls.lock().unwrap();
    call.earlier = calls.iter().filter(|other| other.path == call.path).count();
    calls.push(call.clone());
    call
}

fn read_call(stream: &TcpStream) -> Option<Call> {
    let mut reader = BufReader::new(stream);
    // A TLS handshake gets no answer.
    reader.fill_buf().ok()?.first().filter(|byte| byte.is_ascii_uppercase())?;
    let mut lines = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let first = lines.next()?;
    let (method, target) = first.rsplit_once(' ')?.0.split_once(' ')?;
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let header = |line: String| line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()));
    let headers = lines.filter_map(header).collect();
    let mut call = Call { method: method.into(), path: path.into(), query: query.into(), headers, ..Call::default() };
    reader.take(call.header("content-length").parse().unwrap_or(0)).read_to_end(&mut call.body).ok()?;
    Some(call)
}
