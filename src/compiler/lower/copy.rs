//! `COPY` and `ADD`.

use buildkit_llb::{Action, Chmod, CopyAction, File, Http, Metadata, Op, Owner, State, is_digest, pb};

use super::stage::StageBuilder;
use super::{paths, permissions};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::path;
use crate::compiler::lint::rules::copy_ignored_file;
use crate::compiler::plan::Input;
use crate::compiler::sources::git_url::{self, GitUrl};
use crate::compiler::sources::url;
use crate::syntax::expand::Syntax;
use crate::syntax::{Heredoc, Transfer};

/// One instruction, with its words expanded.
struct Job<'a> {
    written: &'a Transfer,
    from: Option<&'a Input>,
    checksum: Option<String>,
    /// The step's name.
    name: String,
    /// What all its actions share.
    template: CopyAction,
}

impl<'l> StageBuilder<'_, 'l> {
    pub fn copy(&mut self, written: &'l Transfer, from: Option<&'l Input>) -> Result<()> {
        let (chown, chmod, checksum) =
            (self.word(&written.chown)?, self.word(&written.chmod)?, self.word(&written.checksum)?);
        let sources: Vec<String> = written.sources.iter().map(|source| self.word(source)).collect::<Result<_>>()?;
        let dest = self.word(&written.dest)?;
        if !checksum.is_empty() && !matches!(sources.as_slice(), [one] if is_remote(one)) {
            return Err(Diagnostic::invalid("--checksum is for exactly one source, from the web or from git")
                .marking("--checksum"));
        }
        let shown = self.shown(&self.step.instruction.text, Syntax::word, &[]);
        let job = Job {
            written,
            from,
            checksum: (!checksum.is_empty()).then_some(checksum),
            name: self.next_name(&shown),
            template: self.template(written, &dest, &chown, permissions::chmod(&chmod, &self.shared.settings.caps)?)?,
        };
        let actions = self.actions(&job, &sources)?;
        // With --chmod, the folders that a linked copy makes would get the mode too.
        if written.link && chmod.is_empty() && self.shared.settings.caps.has("mergeop") {
            self.link(actions, job.name, &shown)?;
        } else {
            let metadata = self.metadata(job.name);
            self.now.tree.state = self.add(File { base: self.now.tree.state, actions }, metadata)?;
        }
        self.record_layer(history(written, &chown, &chmod, &sources, &dest))
    }

    fn template(&self, written: &Transfer, dest: &str, chown: &str, mode: Option<Chmod>) -> Result<CopyAction> {
        Ok(CopyAction {
            dest: paths::destination(&self.now.workdir(), dest, &self.now.platform)?,
            owner: (!chown.is_empty()).then(|| Owner::parse(chown)),
            mode,
            exclude: written.exclude.clone(),
            create_dest: true,
            ..CopyAction::default()
        })
    }

    fn actions(&mut self, job: &Job<'_>, sources: &[String]) -> Result<Vec<Action>> {
        let cost = 512 + job.template.dest.len() + job.name.len();
        self.shared.budget.spend_text(cost.saturating_mul(sources.len() + job.written.inline.len()))?;
        let from = job.from.map(|input| self.read(input)).transpose()?;
        let mut actions = Vec::new();
        for source in sources {
            let action = if is_remote(source) {
                self.remote_copy(job, source)?
            } else {
                let tree = from.map_or_else(|| self.context_for(source, job.written), Ok)?;
                self.shared.contexts.read(tree, source);
                self.path_copy(job, tree.state, source)?
            };
            actions.push(action.into());
        }
        for heredoc in &job.written.inline {
            actions.push(self.inline_copy(job, heredoc)?.into());
        }
        Ok(actions)
    }

    fn context_for(&mut self, source: &str, written: &Transfer) -> Result<super::Tree> {
        let folder = self.module.scope.context.as_deref();
        let ignore = folder.map_or(&self.shared.plan.ignore, |folder| &folder.ignore);
        self.warn(copy_ignored_file::check(written.keyword(), source, ignore));
        self.shared.build_context(folder)
    }

    fn path_copy(&self, job: &Job<'_>, from: State, source: &str) -> Result<CopyAction> {
        let platform = &self.now.platform;
        let mut action = CopyAction {
            from,
            follow_symlink: true,
            contents_only: true,
            wildcards: true,
            unpack: job.written.unpack.unwrap_or(job.written.is_add),
            ..job.template.clone()
        };
        let mut root = source;
        if job.written.parents {
            // The folders after `/./` are kept.
            let kept;
            (root, kept) = source.split_once("/./").unwrap_or(("/", source));
            let kept = paths::rooted("/", kept, platform)?;
            if !has_wildcard(root) && !has_wildcard(&kept) && self.shared.settings.caps.has("file.copy.requiredpaths") {
                action.required = vec![paths::rooted("/", &path::clean(&format!("{root}/{kept}")), platform)?];
            }
            action.include = vec![kept.strip_prefix('/').unwrap_or(&kept).to_owned()];
        }
        action.src = path::clean(&paths::rooted("/", root, platform)?);
        Ok(action)
    }

    fn remote_copy(&mut self, job: &Job<'_>, source: &str) -> Result<CopyAction> {
        if !job.written.is_add || job.from.is_some() {
            let error = Diagnostic::invalid(format!("`{source}` is a URL, which only ADD without --from can fetch"));
            return Err(error.marking(source));
        }
        let metadata = Metadata::named(job.name.clone());
        if let Some(git) = git_url::parse(source) {
            let from = self.add(checkout(git?, job)?, metadata)?;
            // It costs nothing, and BuildKit does it, so the context's vertex is the same.
            if !url::is_web(source) {
                let context = self.shared.build_context(self.module.scope.context.as_deref())?;
                self.shared.contexts.read(context, source);
            }
            return Ok(CopyAction { from, src: "/".into(), ..job.template.clone() });
        }
        if let Some(checksum) = job.checksum.as_ref().filter(|checksum| !is_digest(checksum)) {
            return Err(
                Diagnostic::invalid(format!("`{checksum}` is not a checksum such as sha256:HEX")).marking("--checksum")
            );
        }
        let filename = url::download_name(source);
        let src = path::absolute(&filename);
        let from = self.add(Http::new(source, filename, job.checksum.clone()), metadata)?;
        Ok(CopyAction { from, src, unpack: job.written.unpack == Some(true), ..job.template.clone() })
    }

    fn inline_copy(&mut self, job: &Job<'_>, heredoc: &Heredoc) -> Result<CopyAction> {
        let content = self.with_native_line_ends(heredoc.content());
        let content = if heredoc.expands { self.heredoc_text(&content)? } else { content };
        let src = path::absolute(&paths::portable(&heredoc.name, &self.now.platform)?);
        Ok(CopyAction { from: self.inline_file(&src, 0o644, content)?, src, ..job.template.clone() })
    }

    pub fn inline_file(&mut self, path: &str, mode: u32, content: String) -> Result<State> {
        self.shared.budget.spend_text(content.len())?;
        let file = File::new(State::SCRATCH, Action::Mkfile { path: path.into(), mode, data: content.into() });
        self.add(file, Metadata::named("[internal] preparing inline document"))
    }

    /// Copies onto an empty layer, which then does not depend on the steps before it.
    fn link(&mut self, actions: Vec<Action>, name: String, shown: &str) -> Result<()> {
        let group =
            |weak| Some(Box::new(pb::ProgressGroup { id: format!("{} {name}", self.id), name: name.clone(), weak }));
        let (copy_group, merge_group) = (group(true), group(false));
        let metadata = Metadata { progress_group: copy_group, ..self.metadata(name) };
        let layer = self.add(File { base: State::SCRATCH, actions }, metadata)?;
        let metadata =
            Metadata { progress_group: merge_group, ..self.metadata(self.same_step_name(&format!("LINK {shown}"))) };
        self.now.tree.state = self.add(Op::Merge(vec![self.now.tree.state, layer]), metadata)?;
        Ok(())
    }
}

impl Transfer {
    pub fn keyword(&self) -> &'static str {
        if self.is_add { "ADD" } else { "COPY" }
    }
}

fn is_remote(source: &str) -> bool {
    url::is_web(source) || git_url::parse(source).is_some()
}

fn checkout(GitUrl { mut checkout, decides_git_dir }: GitUrl, job: &Job<'_>) -> Result<buildkit_llb::Git> {
    let conflict = |flag: &str| Diagnostic::invalid(format!("{flag} and the URL's query disagree")).marking(flag);
    match job.written.keep_git_dir {
        Some(keep) if decides_git_dir && keep != checkout.keep_git_dir => return Err(conflict("--keep-git-dir")),
        keep => checkout.keep_git_dir |= keep == Some(true),
    }
    if job.checksum.is_some() && checkout.checksum.is_some() && job.checksum != checkout.checksum {
        return Err(conflict("--checksum"));
    }
    checkout.checksum = checkout.checksum.or_else(|| job.checksum.clone());
    checkout.mtime = None;
    Ok(checkout)
}

fn has_wildcard(pattern: &str) -> bool {
    let mut is_escaped = false;
    pattern.chars().any(|c| {
        let is_wildcard = !is_escaped && "*?[".contains(c);
        is_escaped = !is_escaped && c == '\\';
        is_wildcard
    })
}

fn history(written: &Transfer, chown: &str, chmod: &str, sources: &[String], dest: &str) -> String {
    let mut words = vec![written.keyword().to_owned()];
    words.extend(written.parents.then(|| "--parents".into()));
    words.extend((!chown.is_empty()).then(|| format!("--chown={chown}")));
    words.extend((!chmod.is_empty()).then(|| format!("--chmod={chmod}")));
    words.extend_from_slice(sources);
    words.extend(written.inline.iter().map(|heredoc| format!("<<{}", heredoc.name)));
    format!("{} {dest} # buildkit", words.join(" "))
}
