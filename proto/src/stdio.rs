//! The connection that the daemon gives a frontend: gRPC on stdin and stdout, with the frontend as the client.

use std::io;
use std::os::fd::AsFd;

use hyper_util::rt::TokioIo;
use tokio::net::unix::pipe;
use tonic::transport::{Channel, Endpoint};

use crate::MAX_MESSAGE_SIZE;
use crate::gateway::llb_bridge_client::LlbBridgeClient;

/// A client of the daemon's gateway service. Clones share one connection.
pub type Bridge = LlbBridgeClient<Channel>;

/// Connects to the daemon that started this process. Call it once, inside a tokio runtime with I/O enabled.
pub async fn connect() -> io::Result<Bridge> {
    let reader = pipe::Receiver::from_owned_fd(io::stdin().as_fd().try_clone_to_owned()?)?;
    let writer = pipe::Sender::from_owned_fd(io::stdout().as_fd().try_clone_to_owned()?)?;
    let mut pipes = Some(TokioIo::new(tokio::io::join(reader, writer)));
    // The channel asks again only after the pipes have closed, and they can't be opened twice.
    let connector = tower::service_fn(move |_| {
        std::future::ready(pipes.take().ok_or_else(|| io::Error::other("the daemon closed the connection")))
    });
    // An error's details travel in a header and may hold a whole op. One past the limit would end the connection.
    let endpoint = Endpoint::from_static("http://buildkit").http2_max_header_list_size(MAX_MESSAGE_SIZE as u32);
    let channel = endpoint.connect_with_connector(connector).await.map_err(io::Error::other)?;
    Ok(Bridge::new(channel).max_decoding_message_size(MAX_MESSAGE_SIZE).max_encoding_message_size(MAX_MESSAGE_SIZE))
}
