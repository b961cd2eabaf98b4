//! The names in a folder that a path may go on with.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::base::text::path;
use crate::local::{ProjectRequest, is_dockerfile_name};
use crate::lsp::server::Server;
use crate::lsp::workspace::root_file_of;
use crate::tools::editor::completion::{PathKind, Suggestion, SuggestionKind, suggestion};

const MOST_NAMES: usize = 2000;
/// Each is analysed, and the builds of a library seldom differ in their context.
const MOST_BUILDS: usize = 8;

/// `folder` is as it is written in `file`: empty, or up to a slash.
pub fn suggestions(server: &Server, file: &Path, folder: &str, kind: PathKind) -> Vec<Suggestion> {
    let mut found = BTreeMap::new();
    let mut listed = Vec::new();
    for build in server.workspace.builds_with(file).take(MOST_BUILDS) {
        if folder == "context://" {
            let names = build.request.named_contexts.iter().map(|(name, _)| format!("{name}/"));
            found.extend(names.map(|name| (name.clone(), suggestion(&name, SuggestionKind::Folder, "", ""))));
        }
        let analyses = server.workspace.analyses([build].into_iter());
        let mut contexts = Vec::from_iter(analyses.iter().flat_map(|analysis| analysis.contexts_of(file)));
        if contexts.is_empty() {
            contexts.push(&build.request.context);
        }
        for start in contexts.into_iter().flat_map(|context| starts(&build.request, context, file, folder, kind)) {
            if !listed.contains(&start) {
                found.extend(
                    list(&start, file, kind).into_iter().map(|suggestion| (suggestion.text.clone(), suggestion)),
                );
                listed.push(start);
            }
        }
    }
    found.into_values().collect()
}

/// The folders in which a reference is looked for first. Its fallbacks are not offered.
fn starts(request: &ProjectRequest, context: &Path, file: &Path, folder: &str, kind: PathKind) -> Vec<PathBuf> {
    let below = |top: &Path, inside: &str| top.join(path::confined(inside));
    if let Some(named) = folder.strip_prefix("context://") {
        let (name, inside) = named.split_once('/').unwrap_or_default();
        let sources = request.named_contexts.iter().filter(|(known, _)| known == name);
        return sources.map(|(_, source)| below(Path::new(source), inside)).collect();
    }
    if kind == PathKind::Source || folder.starts_with('/') {
        return vec![below(context, folder)];
    }
    let mut starts = Vec::from_iter(file.parent().map(|own| own.join(folder)));
    let is_root = root_file_of(request).is_some_and(|root| root == file);
    if is_root && !folder.starts_with("..") {
        starts.push(below(context, folder));
    }
    starts
}

fn list(folder: &Path, own_file: &Path, kind: PathKind) -> Vec<Suggestion> {
    let mut suggestions = Vec::new();
    for entry in folder.read_dir().into_iter().flatten().flatten().take(MOST_NAMES) {
        let Ok(name) = entry.file_name().into_string() else { continue };
        let path = entry.path();
        if path.is_dir() {
            if name != ".git" {
                suggestions.push(suggestion(&format!("{name}/"), SuggestionKind::Folder, "", ""));
            }
            continue;
        }
        let ending = match kind {
            PathKind::Source | PathKind::SourceInFolder => "",
            PathKind::Dockerfile if is_dockerfile_name(&name) && path != own_file => ".dockerfile",
            PathKind::EnvFile if name.ends_with(".env") || name.starts_with(".env") => ".env",
            _ => continue,
        };
        // A reference may leave the ending out, unless a file of the shorter name would win.
        let short = name.strip_suffix(ending).filter(|short| !short.is_empty() && !folder.join(short).is_file());
        let text = short.unwrap_or(&name);
        let is_one_word = !text.contains(|c: char| c.is_whitespace() || "$#\"'\\".contains(c));
        if is_one_word {
            suggestions.push(suggestion(text, SuggestionKind::File, short.map_or("", |_| &name), ""));
        }
    }
    suggestions
}
