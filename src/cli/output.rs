//! Where results go.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::args::Output;
use crate::diagnostic::{Cause, Diagnostic, Result};

impl Output {
    fn file(&self) -> Option<&Path> {
        self.path.as_deref().filter(|path| *path != Path::new("-"))
    }

    pub fn is_terminal(&self) -> bool {
        self.file().is_none() && io::stdout().is_terminal()
    }

    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        self.file().map_or_else(|| to_stdout(bytes), |path| to_file(path, bytes))
    }
}

/// A reader that has seen enough, as `head` has, is no error.
pub fn to_stdout(bytes: &[u8]) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(unwritable("stdout", &error)),
        _ => Ok(()),
    }
}

/// The file has either its old content or all of the new.
pub fn to_file(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, bytes).map_err(|error| unwritable(&path.display().to_string(), &error))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let before = fs::metadata(path).ok();
    if before.as_ref().is_some_and(|before| !before.is_file()) {
        // A device or a pipe, such as /dev/stdout, can't be replaced.
        return fs::write(path, bytes);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Unlike a temporary file's own mode, that of `create_new` follows the umask.
    let mut new =
        tempfile::Builder::new().prefix(".dockerfile-x").make_in(folder, |path| fs::File::create_new(path))?;
    new.write_all(bytes)?;
    if let Some(before) = before {
        new.as_file().set_permissions(before.permissions())?;
    }
    new.persist(&path).map(drop).map_err(|failure| failure.error)
}

fn unwritable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new(Cause::Unwritable, format!("can't write {name}: {error}"))
}
