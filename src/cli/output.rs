//! Where results go.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use crate::base::diagnostic::{Cause, Diagnostic, Result};

/// Where a command writes its result.
#[derive(Args)]
pub struct OutputFlag {
    /// Write to this file and not to stdout; a failed run leaves it as it was
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    path: Option<PathBuf>,
}

impl OutputFlag {
    pub fn is_terminal(&self) -> bool {
        self.path.as_deref().is_none_or(is_stdout) && io::stdout().is_terminal()
    }

    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        match &self.path {
            Some(path) => to_file(path, bytes),
            None => to_stdout(bytes),
        }
    }
}

pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdout")
}

/// A reader that has seen enough, as `head` has, is no error.
pub fn to_stdout(bytes: &[u8]) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(unwritable("stdout", &error)),
        _ => Ok(()),
    }
}

/// For a path that a flag gives, which may also stand for a stream.
pub fn to_file(path: &Path, bytes: &[u8]) -> Result<()> {
    if is_stdout(path) {
        return to_stdout(bytes);
    }
    let written = if path == Path::new("/dev/stderr") {
        io::stderr().write_all(bytes)
    } else if is_stream(path) {
        fs::File::options().append(true).open(path).and_then(|mut stream| stream.write_all(bytes))
    } else {
        return replace_file(path, bytes);
    };
    written.map_err(|error| unwritable(&path.display().to_string(), &error))
}

/// For a regular file, whatever its name. It has either its old content or all of the new.
pub fn replace_file(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, bytes).map_err(|error| unwritable(&path.display().to_string(), &error))
}

/// A device or a pipe can't be replaced, and a file that the shell holds open must not be.
fn is_stream(path: &Path) -> bool {
    path.starts_with("/dev/fd") || path.starts_with("/proc") || path.metadata().is_ok_and(|found| !found.is_file())
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let before = match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        found => Some(found?),
    };
    let path = end_of_links(path);
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Unlike a temporary file's own mode, that of `create_new` follows the umask.
    let mut new =
        tempfile::Builder::new().prefix(".dockerfile-x").make_in(folder, |path| fs::File::create_new(path))?;
    new.write_all(bytes)?;
    if let Some(before) = before {
        // Only root may give a file away, and root must, as when it formats a checkout that is mounted into a container.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let _ = fchown(new.as_file(), Some(before.uid()), Some(before.gid()));
        }
        new.as_file().set_permissions(before.permissions())?;
    }
    match new.persist(&path) {
        Ok(_) => Ok(()),
        // A file that is mounted into a container can't be replaced, only written.
        Err(failure) if failure.error.kind() == io::ErrorKind::ResourceBusy => fs::write(&path, bytes),
        Err(failure) => Err(failure.error),
    }
}

/// Unlike `canonicalize`, it also finds a file that is not there yet.
fn end_of_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 255;
    let mut end = path.to_owned();
    for _ in 0..MOST_LINKS {
        let (Some(folder), Ok(target)) = (end.parent(), end.read_link()) else { break };
        end = folder.join(target);
    }
    end
}

fn unwritable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new(Cause::Unwritable, format!("can't write {name}: {error}"))
}
