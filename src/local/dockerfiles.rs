//! Finds the Dockerfiles in a folder, by their names.

use std::path::{Path, PathBuf};

use ignore::WalkBuilder;

use super::limited_read::read_file_limited;
use super::paths::folder_holds;
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::{FileId, Text};
use crate::syntax;

/// What follows `Dockerfile.` in files that lie beside one: its companions, templates, scripts, notes and stale copies.
const OTHER_EXTENSIONS: &[&str] = &[
    "bak", "bash", "bat", "cmd", "diff", "ejs", "env", "erb", "gotmpl", "hbs", "html", "in", "j2", "jinja", "jinja2",
    "json", "log", "m4", "md", "mustache", "orig", "patch", "ps1", "pyc", "rej", "rst", "sh", "snap", "swp",
    "template", "tmpl", "toml", "tpl", "txt", "yaml", "yml", "zsh",
];

/// `Dockerfile.py` may be a Dockerfile for Python, or a program in it.
const LANGUAGE_EXTENSIONS: &[&str] =
    &["c", "cpp", "cs", "ex", "go", "java", "js", "kt", "lua", "mjs", "nix", "php", "pl", "py", "rb", "rs", "ts"];

/// `Dockerfile`, `app.dockerfile`, `Dockerfile.dev` and their kin, also with `Containerfile`.
pub fn is_dockerfile_name(name: &str) -> bool {
    let last_part = name.rsplit('.').next().unwrap_or(name).to_ascii_lowercase();
    if matches!(last_part.as_str(), "dockerfile" | "containerfile") {
        return true;
    }
    let variant = name.strip_prefix("Dockerfile").or_else(|| name.strip_prefix("Containerfile"));
    variant.is_some_and(|variant| variant.starts_with(['.', '-', '_']))
        && !is_companion_name(name)
        && !name.ends_with('~')
        && !OTHER_EXTENSIONS.contains(&last_part.as_str())
}

/// A lock or an ignore file. Tools that choose files by the name `Dockerfile.*` take these for Dockerfiles.
pub fn is_companion_name(name: &str) -> bool {
    name.eq_ignore_ascii_case("Dockerfile.lock") || name.ends_with(".dockerignore")
}

/// The Dockerfiles at any depth of `folder`, sorted, without those that git ignores, and an error for each folder that
/// can't be read. A symlink counts only if it leads to a file inside `folder`.
pub fn dockerfiles_in(folder: &Path) -> Vec<Result<PathBuf>> {
    let mut walk = WalkBuilder::new(folder);
    walk.hidden(false).ignore(false).sort_by_file_name(Ord::cmp).filter_entry(|entry| entry.file_name() != ".git");
    // In a copy without `.git`, the ignore files still say what is not the project's own. Those above it may be anyone's.
    if !folder.canonicalize().is_ok_and(|real| real.ancestors().any(|above| above.join(".git").exists())) {
        walk.require_git(false).parents(false).git_global(false);
    }
    let mut found = Vec::new();
    for entry in walk.build() {
        match entry {
            Ok(entry) if is_dockerfile_name(&entry.file_name().to_string_lossy()) => {
                let is_inside =
                    entry.path().is_file() && (!entry.path_is_symlink() || leads_into(entry.path(), folder));
                if is_inside && !is_program(entry.path()) {
                    found.push(Ok(entry.into_path()));
                }
            }
            // As in git, a bad pattern in an ignore file matches nothing.
            Err(error) if error.is_io() => {
                found.push(Err(Diagnostic::new(Cause::Unreadable, format!("can't search a folder: {error}"))));
            }
            Ok(_) | Err(_) => {}
        }
    }
    found
}

/// Whether it has the extension of a language, and does not start as a Dockerfile does.
fn is_program(path: &Path) -> bool {
    if !path.extension().is_some_and(|extension| LANGUAGE_EXTENSIONS.iter().any(|known| extension == *known)) {
        return false;
    }
    let Ok(bytes) = read_file_limited(path) else { return false };
    let file = syntax::parse(FileId::ROOT, &Text::decode(&bytes));
    file.instructions.first().is_none_or(|first| first.has_mistake)
}

fn leads_into(link: &Path, folder: &Path) -> bool {
    link.canonicalize().is_ok_and(|target| folder_holds(folder, &target))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pre_commit_hook_leaves_out_the_same_extensions() {
        let hooks = concat!(env!("CARGO_MANIFEST_DIR"), "/.pre-commit-hooks.yaml");
        assert!(std::fs::read_to_string(hooks).unwrap().contains(&format!("|{})$", OTHER_EXTENSIONS.join("|"))));
    }

    #[test]
    fn a_dockerfile_is_known_by_its_name() {
        for name in
            "Dockerfile dockerfile a.dockerfile a.Dockerfile Dockerfile.dev Dockerfile-3.1 Containerfile".split(' ')
        {
            assert!(is_dockerfile_name(name), "{name}");
        }
        for name in
            "Dockerfile.lock Dockerfile.dockerignore Dockerfile.j2 Dockerfile.dev~ dockerfile.go Dockerfiles".split(' ')
        {
            assert!(!is_dockerfile_name(name), "{name}");
        }
    }
}
