//! Reading the files of a snapshot. The first read of one runs its steps.

use buildkit_proto::Stat;
use buildkit_proto::gateway::{FileRange, ReadDirRequest, ReadFileRequest, StatFileRequest};

use super::reply::{CallResult, reply};
use super::{Daemon, Snapshot, together};
use crate::base::io_error::IoResult;
use crate::base::limits;
use crate::base::text::path;

/// What kind of file the daemon says is at a path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileType {
    File,
    Folder,
    Symlink,
    Other,
}

impl FileType {
    /// The mode is Go's, with the type in its high bits.
    pub fn of(stat: &Stat) -> Self {
        const FOLDER: u32 = 1 << 31;
        const SYMLINK: u32 = 1 << 27;
        const DEVICE_PIPE_OR_SOCKET: u32 = 0b111 << 24;
        match stat.mode {
            mode if mode & FOLDER != 0 => Self::Folder,
            mode if mode & SYMLINK != 0 => Self::Symlink,
            mode if mode & DEVICE_PIPE_OR_SOCKET != 0 => Self::Other,
            _ => Self::File,
        }
    }
}

impl Daemon {
    /// At most one byte more than a file may have.
    pub async fn read_file(&self, snapshot: &Snapshot, path: &str) -> IoResult<Vec<u8>> {
        self.read_start(snapshot, path, limits::FILE_SIZE + 1).await
    }

    pub async fn read_start(&self, snapshot: &Snapshot, path: &str, length: usize) -> IoResult<Vec<u8>> {
        let range = Some(FileRange { offset: 0, length: length as i64 });
        let request = ReadFileRequest { r#ref: snapshot.id.clone(), file_path: path.into(), range, mount_index: 0 };
        let response = with_retries(async || self.bridge.clone().read_file(request.clone()).await).await?;
        Ok(response.data)
    }

    pub async fn read_dir(&self, snapshot: &Snapshot, path: &str) -> IoResult<Vec<Stat>> {
        let request = ReadDirRequest { r#ref: snapshot.id.clone(), dir_path: format!("/{path}"), ..Default::default() };
        let response = with_retries(async || self.bridge.clone().read_dir(request.clone()).await).await?;
        Ok(response.entries)
    }

    /// Symlinks are followed.
    pub async fn stat(&self, snapshot: &Snapshot, path: &str) -> IoResult<Stat> {
        let request = StatFileRequest { r#ref: snapshot.id.clone(), path: format!("/{path}"), mount_index: 0 };
        let response = with_retries(async || self.bridge.clone().stat_file(request.clone()).await).await?;
        Ok(response.stat.unwrap_or_default())
    }

    /// Shows `visit` all that is no folder, at any depth below `top`, with the folder that holds it from there.
    pub async fn walk(&self, snapshot: &Snapshot, top: &str, mut visit: impl FnMut(&str, &Stat)) -> IoResult<()> {
        if snapshot.is_scratch() {
            return Ok(());
        }
        let mut level = vec![String::new()];
        while !level.is_empty() {
            let full_paths: Vec<String> = level.iter().map(|folder| path::join(top, folder)).collect();
            let listings = together(full_paths.iter().map(|folder| self.read_dir(snapshot, folder))).await;
            for (folder, listing) in std::mem::take(&mut level).into_iter().zip(listings) {
                for stat in listing? {
                    if FileType::of(&stat) == FileType::Folder {
                        level.push(path::join(&folder, &stat.path));
                    } else {
                        visit(&folder, &stat);
                    }
                }
            }
        }
        Ok(())
    }
}

/// Reads of one snapshot take turns at a lock in Docker 20.10, and one that loses too often is given up.
async fn with_retries<T>(call: impl AsyncFn() -> CallResult<T>) -> IoResult<T> {
    const RETRIES: usize = 10;
    for _ in 0..RETRIES {
        match call().await {
            Err(status) if status.message().contains("exceeded retry timeout") => {}
            response => return reply(response),
        }
    }
    reply(call().await)
}
