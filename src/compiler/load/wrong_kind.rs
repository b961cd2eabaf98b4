//! A reference that finds a web page or a `.env` file gets one error, and not one for each line of that file.

use crate::base::diagnostic::{Diagnostic, Fix, Result};
use crate::base::url::UrlParts;
use crate::compiler::files::LoadedFile;
use crate::compiler::sources::Origin;
use crate::syntax::{Instruction, InstructionKind, env_file};

/// Only a file that fails as a Dockerfile anyway is refused.
pub fn require_dockerfile(file: &LoadedFile, referrer: &Instruction) -> Result<()> {
    let Some(first) = file.dockerfile().instructions.first() else { return Ok(()) };
    if first.kind != InstructionKind::Unknown {
        return Ok(());
    }
    if is_markup(first.keyword()) {
        return Err(web_page(file));
    }
    if is_env_file(file) { Err(env_file_as_dockerfile(file, referrer)) } else { Ok(()) }
}

/// For a file that is read as a `.env` file. Such an include has always built, so it stays a warning, but only one.
pub fn explain_ignored_lines(file: &LoadedFile, mut findings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if is_markup(file.text.content.trim_start()) {
        findings.truncate(1);
        return findings
            .into_iter()
            .map(|first| first.hint(format!("this is a web page; {}", advice_for_page(file))))
            .collect();
    }
    findings
}

fn is_markup(text: &str) -> bool {
    let starts_with = |start: &&str| text.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start));
    ["<!doctype", "<html", "<head", "<body", "<?xml", "<!--"].iter().any(starts_with)
}

fn web_page(file: &LoadedFile) -> Diagnostic {
    let error =
        Diagnostic::syntax(format!("{} is a web page, and no Dockerfile", file.name)).hint(advice_for_page(file));
    match url_of(file).and_then(|url| Some((url, raw_address(url)?))) {
        Some((url, raw)) => error.respelling(url, &raw),
        None => error,
    }
}

fn advice_for_page(file: &LoadedFile) -> String {
    match url_of(file).map(raw_address) {
        Some(Some(raw)) => format!("the raw file is at {raw}"),
        Some(None) => "use the address of the raw file, or git+URL#REF:PATH; the page may also ask for a login".into(),
        None => "download the raw file in its place".into(),
    }
}

fn url_of(file: &LoadedFile) -> Option<&str> {
    match &file.location.as_ref()?.source.origin {
        Origin::Http(http) => Some(&http.url),
        _ => None,
    }
}

/// GitHub, GitLab and Bitbucket serve a file under `raw` where they show it under `blob` or `src`, as Gitea does.
fn raw_address(url: &str) -> Option<String> {
    let mut folders = UrlParts::split(url)?.path.split('/');
    // The owner and the repository come first.
    let view = folders.by_ref().skip(3).find(|folder| matches!(*folder, "blob" | "src"))?;
    folders.next()?;
    let start = view.as_ptr().addr() - url.as_ptr().addr();
    Some(format!("{}raw{}", &url[..start], &url[start + view.len()..]))
}

fn is_env_file(file: &LoadedFile) -> bool {
    let is_named_so = file.name.ends_with(".env") || file.name.contains(".env.");
    env_file::parse(file.id, &file.text)
        .is_ok_and(|env| !env.entries.is_empty() && (env.ignored.is_empty() || is_named_so))
}

/// It quotes no line of the file, which may hold secrets.
fn env_file_as_dockerfile(file: &LoadedFile, referrer: &Instruction) -> Diagnostic {
    let error = Diagnostic::syntax(format!("{} holds KEY=VALUE lines, and no instructions", file.name))
        .hint("read a .env file with INCLUDE_ENVS, INCLUDE_ARGS or INCLUDE_LABELS");
    error.fixed_by(|| {
        let InstructionKind::Include(include) = &referrer.kind else { return None };
        let fix =
            Fix::offered("Write `INCLUDE_ENVS`").replacing(referrer.keyword_span(), referrer.keyword(), "INCLUDE_ENVS");
        if include.parameters.is_empty() { Some(fix) } else { None }
    })
}
