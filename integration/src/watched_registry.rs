//! A second address of a registry, whose requests are counted and can be slowed, and which can be taken down.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

/// Passes connections on to a registry.
pub struct WatchedRegistry {
    host: String,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    delay: Duration,
    requests: AtomicUsize,
    is_stopped: AtomicBool,
    clients: Mutex<Vec<TcpStream>>,
}

impl WatchedRegistry {
    /// Listens on a port of its own for the registry at this address.
    pub fn to(registry: &'static str) -> Self {
        Self::slow(registry, Duration::ZERO)
    }

    /// The same, where each request takes this much longer.
    pub fn slow(registry: &'static str, delay: Duration) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
        let host = format!("localhost:{}", listener.local_addr().expect("a bound port").port());
        let state = Arc::new(State { delay, ..State::default() });
        let shared = state.clone();
        thread::spawn(move || {
            for client in listener.incoming().flatten().take_while(|_| !shared.is_stopped.load(Ordering::SeqCst)) {
                let state = shared.clone();
                thread::spawn(move || pass_on(client, registry, &state));
            }
        });
        Self { host, state }
    }

    /// What stands for the registry in an image's name.
    pub fn host(&self) -> &str {
        &self.host
    }

    /// How many requests have come so far.
    pub fn requests(&self) -> usize {
        self.state.requests.load(Ordering::SeqCst)
    }

    /// Closes the port, and the connections that are open.
    pub fn stop(&self) {
        self.state.is_stopped.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(&self.host);
        for client in self.state.clients.lock().expect("no thread has panicked").drain(..) {
            let _ = client.shutdown(Shutdown::Both);
        }
    }
}

fn pass_on(mut client: TcpStream, registry: &str, state: &State) -> io::Result<()> {
    let mut server = TcpStream::connect(registry)?;
    let (mut replies, mut to_client) = (server.try_clone()?, client.try_clone()?);
    state.clients.lock().expect("no thread has panicked").push(client.try_clone()?);
    thread::spawn(move || io::copy(&mut replies, &mut to_client).and_then(|_| to_client.shutdown(Shutdown::Both)));
    let mut buffer = [0; 16 << 10];
    loop {
        let size = client.read(&mut buffer)?;
        if size == 0 {
            return server.shutdown(Shutdown::Both);
        }
        // A pull sends no bodies, so what comes at once is one request.
        state.requests.fetch_add(1, Ordering::SeqCst);
        thread::sleep(state.delay);
        server.write_all(&buffer[..size])?;
    }
}
