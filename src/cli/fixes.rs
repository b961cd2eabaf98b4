//! The safe fixes of the builds of one run, by the file on the disk that they change.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use super::rewrite::Rewrite;
use crate::base::diagnostic::{Diagnostic, Fix, FixSafety, Result};
use crate::base::text::edited_bytes;
use crate::compiler::files::LoadedFile;
use crate::local::Project;
use crate::tools::fix::{SafeEdits, fix_of, safe_edits};

/// Collects the fixes of several builds, which may reach one file by different paths.
#[derive(Default)]
pub struct FixList {
    by_real_path: BTreeMap<PathBuf, FileFixes>,
}

/// The safe fixes that any of the builds has for one file.
struct FileFixes {
    /// From the working directory.
    path: String,
    file: Rc<LoadedFile>,
    fixes: Vec<Fix>,
}

/// A local file, and the edits that mend some of its findings.
pub struct MendedFile {
    path: String,
    file: Rc<LoadedFile>,
    edits: SafeEdits,
}

impl FixList {
    /// A file that is not on the disk, such as a remote one or the text in a bake target, is left out.
    pub fn add(&mut self, diagnostics: &[Diagnostic], project: &mut Project) {
        let mut by_file: BTreeMap<_, Vec<Fix>> = BTreeMap::new();
        for fix in diagnostics.iter().filter_map(|diagnostic| fix_of(diagnostic, &project.files)) {
            if let (FixSafety::KeepsBuild, Some(edit)) = (fix.safety, fix.edits.first()) {
                by_file.entry(edit.span.file).or_default().push(fix);
            }
        }
        for (id, fixes) in by_file {
            let file = project.files[id].clone();
            let Some(path) = project.linked_path_of(id).or_else(|| project.path_of(&file)) else { continue };
            let Ok(real_path) = std::fs::canonicalize(&path) else { continue };
            let known =
                self.by_real_path.entry(real_path).or_insert(FileFixes { path, file: file.clone(), fixes: Vec::new() });
            // It may have changed between two builds.
            if known.file.bytes == file.bytes {
                known.fixes.extend(fixes);
            }
        }
    }

    pub fn into_mended_files(self) -> Vec<MendedFile> {
        let mut mended = Vec::new();
        for FileFixes { path, file, fixes } in self.by_real_path.into_values() {
            let edits = safe_edits(&file.text, &fixes);
            if !edits.edits.is_empty() {
                mended.push(MendedFile { path, file, edits });
            }
        }
        mended
    }
}

impl MendedFile {
    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn findings(&self) -> usize {
        self.edits.mended
    }

    pub fn write(&self) -> Result<()> {
        let after = self.new_bytes()?;
        Rewrite { name: &self.path, before: &self.file.bytes, after: &after }.write_to(self.path.as_ref())
    }

    pub fn diff(&self) -> Result<Vec<u8>> {
        let after = self.new_bytes()?;
        Ok(Rewrite { name: &self.path, before: &self.file.bytes, after: &after }.diff())
    }

    fn new_bytes(&self) -> Result<Vec<u8>> {
        edited_bytes(&self.file.bytes, &self.file.text, &self.edits.edits).map_err(|error| {
            Diagnostic::new(error.cause.clone(), format!("can't fix {}: {}", self.path, error.summary()))
        })
    }
}
