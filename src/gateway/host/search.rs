//! The search for the root Dockerfile's place in the context.

use buildkit_llb::{Local, LocalMatches, pb};
use buildkit_proto::Stat;

use super::Connection;
use crate::base::io_error::IoResult;
use crate::base::text::path;
use crate::compiler::host::FileSearch;
use crate::compiler::settings::Client;
use crate::compiler::sources::Origin;
use crate::gateway::daemon::{FileType, definition_of};

const LEVELS_WITH_OLD_CLIENTS: usize = 12;

pub async fn files_named(connection: Connection<'_>, search: &FileSearch) -> IoResult<Vec<String>> {
    let FileSearch { source, name, size } = search;
    let snapshot = match &source.origin {
        Origin::Local(folder) => connection.daemon.solve(transfer(folder, name, &connection.settings.client)).await?,
        _ => connection.solve_source(source).await?,
    };
    let mut found = Vec::new();
    let note_match = |folder: &str, stat: &Stat| {
        let may_have_the_bytes = match FileType::of(stat) {
            FileType::File => usize::try_from(stat.size) == Ok(*size),
            FileType::Symlink => true,
            FileType::Folder | FileType::Other => false,
        };
        if stat.path == *name && may_have_the_bytes {
            found.push(path::join(folder, name));
        }
    };
    connection.daemon.walk(&snapshot, &source.subdir, note_match).await?;
    found.sort();
    Ok(found)
}

/// The client walks its whole folder for this, but sends only the files of that name.
fn transfer(folder: &str, name: &str, client: &Client) -> pb::Definition {
    // A key of its own, or this would evict the daemon's copy of the context.
    let local = Local { always_transfer: true, ..client.local(folder, format!("{folder}-search")) };
    let escaped = path::escape_pattern(name);
    let mut include = vec![format!("**/{escaped}")];
    // The client of Docker 20.10 takes `**` for `*` here.
    for depth in 0..=LEVELS_WITH_OLD_CLIENTS {
        include.push("*/".repeat(depth) + &escaped);
    }
    definition_of(LocalMatches { local, include }, format!("[internal] look for {name} in the context"))
}
