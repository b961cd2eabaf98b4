//! The search for the root Dockerfile's place in the context.

use buildkit_llb::{Local, LocalMatches};

use super::{Connection, fetched_source, together};
use crate::base::io_error::IoResult;
use crate::base::text::path;
use crate::compiler::host::FileSearch;
use crate::compiler::sources::Origin;
use crate::gateway::daemon::{FileType, definition_of};

const LEVELS_WITH_OLD_CLIENTS: usize = 12;

/// The client walks its whole folder for this, but sends only the files of that name.
pub async fn files_named(connection: Connection<'_>, search: &FileSearch) -> IoResult<Vec<String>> {
    let FileSearch { source, name, size } = search;
    let definition = match &source.origin {
        Origin::Local(folder) => {
            // A key of its own, or this would evict the daemon's copy of the context.
            let local =
                Local { always_transfer: true, ..connection.settings.client.local(folder, format!("{folder}-search")) };
            let escaped = path::escape_pattern(name);
            let mut include = vec![format!("**/{escaped}")];
            // The client of Docker 20.10 takes `**` for `*` here.
            include.extend((0..=LEVELS_WITH_OLD_CLIENTS).map(|depth| "*/".repeat(depth) + &escaped));
            definition_of(LocalMatches { local, include }, format!("[internal] look for {name} in the context"))
        }
        _ => fetched_source::definition(connection, source)?,
    };
    let snapshot = connection.daemon.solve(definition, Vec::new()).await?;
    let mut found = Vec::new();
    let mut level = if snapshot.0.is_empty() { Vec::new() } else { vec![String::new()] };
    while !level.is_empty() {
        let folders: Vec<String> = level.iter().map(|folder| path::join(&source.subdir, folder)).collect();
        let listings = together(folders.iter().map(|folder| connection.daemon.read_dir(&snapshot, folder))).await;
        for (folder, listing) in std::mem::take(&mut level).into_iter().zip(listings) {
            for stat in listing? {
                match FileType::of(&stat) {
                    FileType::Folder => level.push(path::join(&folder, &stat.path)),
                    FileType::File if usize::try_from(stat.size) != Ok(*size) => {}
                    FileType::File | FileType::Symlink if stat.path == *name => found.push(path::join(&folder, name)),
                    _ => {}
                }
            }
        }
    }
    found.sort();
    Ok(found)
}
