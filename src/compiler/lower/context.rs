//! The build context, named contexts and `--context` folders. A local one transfers only the paths that are read.

use std::collections::{BTreeSet, HashMap};

use buildkit_llb::{self as llb, CopyAction, File, Graph, Metadata, State};

use super::Lowering;
use super::start::Tree;
use crate::base::diagnostic::Result;
use crate::base::text::path::{self, escape_pattern};
use crate::compiler::load::ContextFolder;
use crate::compiler::plan::ContextInput;
use crate::compiler::sources::{Location, Origin, Source};
use crate::syntax::ignore::Ignore;

#[derive(Default)]
pub struct Contexts {
    main: Option<Tree>,
    folders: HashMap<(Location, Vec<String>), Tree>,
    locals: Vec<LocalUse>,
}

struct LocalUse {
    source: State,
    /// As a pattern; empty for the whole source.
    folder: String,
    /// Relative to the folder; an empty one is all of it.
    paths: BTreeSet<String>,
}

impl Contexts {
    pub fn read(&mut self, tree: Tree, path: &str) {
        if let Some(local) = tree.local {
            self.locals[local].paths.insert(path::confined(path));
        }
    }

    /// Call it once all reads are known.
    pub fn narrow(&self, graph: &mut Graph) {
        for LocalUse { source, folder, paths } in &self.locals {
            let Some(llb::Source::Local(local)) = graph.source_mut(*source) else { continue };
            local.follow_paths = match paths.contains("") || paths.is_empty() {
                true => Vec::from_iter((!folder.is_empty()).then(|| folder.clone())),
                false => paths.iter().map(|path| path::join(folder, path)).collect(),
            };
        }
    }
}

impl Lowering<'_> {
    /// What `COPY` reads without `--from`.
    pub fn build_context(&mut self, folder: Option<&ContextFolder>) -> Result<Tree> {
        let Some(ContextFolder { location, ignore }) = folder else {
            let tree = self.contexts.main.map_or_else(|| self.main_context(), Ok)?;
            return Ok(*self.contexts.main.insert(tree));
        };
        let key = (location.clone(), ignore.patterns.clone());
        if let Some(tree) = self.contexts.folders.get(&key) {
            return Ok(*tree);
        }
        let tree = self.folder(location, ignore)?;
        self.contexts.folders.insert(key, tree);
        Ok(tree)
    }

    fn main_context(&mut self) -> Result<Tree> {
        let context = &self.settings.context;
        let mut tree = self.open(context, "", &self.plan.ignore)?;
        if !context.subdir.is_empty() {
            let copy = CopyAction { src: path::absolute(&context.subdir), ..contents_of(tree.state) };
            tree.state = self.add(File::new(State::SCRATCH, copy), Metadata::default())?;
        }
        Ok(tree)
    }

    /// Each use is narrowed on its own, as in BuildKit.
    pub fn named_context(&mut self, context: &ContextInput) -> Result<Tree> {
        self.open(&context.source, "", &context.ignore)
    }

    /// The folder is copied to a root of its own, so that `..` and symlinks stay inside it.
    fn folder(&mut self, location: &Location, ignore: &Ignore) -> Result<Tree> {
        let folder = location.full_path();
        let mut tree = self.open(&location.source, &folder, ignore)?;
        let has_git_dir = matches!(&location.source.origin, Origin::Git(git) if git.keep_git_dir);
        let copy = match folder.char_indices().last() {
            // As a wildcard, since none of the paths that are read may exist.
            Some((at, last)) => {
                let src = format!("/{}[\\{last}]", escape_pattern(&folder[..at]));
                CopyAction { src, wildcards: true, follow_symlink: true, ..contents_of(tree.state) }
            }
            None if has_git_dir && location.source.role == crate::compiler::sources::Role::Remote => {
                CopyAction { exclude: vec![".git".into()], ..contents_of(tree.state) }
            }
            None => return Ok(tree),
        };
        let name = format!("[internal] load build context {}", location.name());
        tree.state = self.add(File::new(State::SCRATCH, copy), Metadata::named(name))?;
        Ok(tree)
    }

    fn open(&mut self, source: &Source, folder: &str, ignore: &Ignore) -> Result<Tree> {
        let state = source.add_to(&mut self.graph, self.settings)?;
        let Some(llb::Source::Local(local)) = self.graph.source_mut(state) else {
            return Ok(Tree { state, local: None });
        };
        let folder = escape_pattern(folder);
        local.exclude = ignore.patterns.iter().filter_map(|pattern| below(&folder, pattern)).collect();
        self.budget.spend_text(local.exclude.iter().map(|pattern| pattern.len() + 32).sum())?;
        if let Some(hint) = local.shared_key_hint.as_mut().filter(|_| !folder.is_empty()) {
            *hint = format!("{hint}/{folder}");
        }
        self.contexts.locals.push(LocalUse { source: state, folder, paths: BTreeSet::new() });
        Ok(Tree { state, local: Some(self.contexts.locals.len() - 1) })
    }
}

fn contents_of(from: State) -> CopyAction {
    CopyAction { from, src: "/".into(), dest: "/".into(), contents_only: true, ..CopyAction::default() }
}

/// A pattern of the folder's ignore file, as one for the whole source.
fn below(folder: &str, pattern: &str) -> Option<String> {
    let (mark, body) = pattern.strip_prefix('!').map_or(("", pattern), |body| ("!", body));
    let matches_nothing = matches!(body, "." | "/" | "..") || body.starts_with("../");
    (folder.is_empty() || !matches_nothing).then(|| format!("{mark}{}", path::join(folder, body)))
}
