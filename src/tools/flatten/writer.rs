//! The text of the flattened file. Wherever it can, it copies the user's own lines.

use super::not_plain;
use super::quoting::{self, translate};
use crate::base::diagnostic::Result;
use crate::base::text::FileId;
use crate::compiler::load::{Files, Step, StepRole};
use crate::syntax::words::{Parts, json_list, split_first, unquote_flag};
use crate::syntax::{Instruction, parse_directive};

/// A flag as it was written, and what takes its place: nothing, if that is empty.
#[derive(Clone, PartialEq)]
pub struct Edit {
    pub old: String,
    pub new: String,
}

pub struct Writer<'a> {
    pub files: &'a Files,
    /// The root's.
    pub escape: char,
    body: String,
    /// The file that the last line came from.
    current: Option<FileId>,
}

impl<'a> Writer<'a> {
    pub fn new(files: &'a Files) -> Self {
        Self { files, escape: files[FileId::ROOT].dockerfile().directives.escape, body: String::new(), current: None }
    }

    /// `leading` comes before all that was written.
    pub fn finish(self, leading: &[String]) -> String {
        let mut text = self.directives();
        if !leading.is_empty() {
            text += "# ARGs that several files, or several imports of one, must keep apart\n";
            text.extend(leading.iter().map(|line| format!("{line}\n")));
            text += "\n";
        }
        text + &self.body
    }

    /// A syntax line stays only if it names Docker's own frontend.
    fn directives(&self) -> String {
        let lines = self.files[FileId::ROOT]
            .text
            .lines()
            .map(|(_, line)| line.trim())
            .skip_while(|line| line.starts_with("#!"));
        let directives = lines.map_while(|line| parse_directive(line.strip_prefix('#')?));
        let is_dockers = |image: &str| {
            image.parse::<buildkit_llb::ImageRef>().is_ok_and(|image| image.repository() == "docker/dockerfile")
        };
        let kept = directives.filter(|(key, value)| *key == "check" || (*key == "syntax" && is_dockers(value)));
        let escape = (self.escape != '\\').then_some(("escape", "`"));
        kept.chain(escape).map(|(key, value)| format!("# {key}={value}\n")).collect()
    }

    pub fn start_stage(&mut self) {
        self.blank_line();
    }

    fn blank_line(&mut self) {
        if !self.body.is_empty() && !self.body.ends_with("\n\n") {
            self.body.push('\n');
        }
    }

    pub fn line(&mut self, step: &Step, text: &str) {
        let is_from_env_file = step.instruction.escape.is_none();
        self.line_of(self.current.filter(|_| is_from_env_file).unwrap_or(step.span().file), text);
    }

    pub fn line_of(&mut self, file: FileId, text: &str) {
        self.enter(file);
        self.body.extend([text, "\n"]);
    }

    fn enter(&mut self, file: FileId) {
        if self.current.replace(file) != Some(file) {
            self.blank_line();
            self.body += &format!("# --- {} ---\n", self.files[file].name.replace(char::is_control, " "));
        }
    }

    /// The comments above an instruction, or at the end of a file that an include leaves.
    pub fn comments_of(&mut self, step: &Step) {
        match step.role {
            StepRole::Leave(file) => return self.closing_comments(file),
            _ if step.instruction.escape.is_none() => return,
            _ => self.comments_before(step.span().file, step.span().bytes().start),
        }
        if let StepRole::Enter(file) = step.role
            && self.files[file].is_env()
        {
            self.enter(file);
        }
    }

    pub fn closing_comments(&mut self, file: FileId) {
        self.comments_before(file, self.files[file].text.content.len());
    }

    fn comments_before(&mut self, id: FileId, end: usize) {
        let file = &self.files[id];
        let Some(parsed) = file.parsed() else { return };
        let before = &parsed.instructions[..parsed.instructions.partition_point(|each| each.span.bytes().start < end)];
        let start = before.last().map_or(parsed.directives.end, |last| last.span.bytes().end);
        let is_syntax_line =
            |line: &str| line.strip_prefix('#').and_then(parse_directive).is_some_and(|(key, _)| key == "syntax");
        // The first piece is the end of the previous instruction's line, and the last is the next one's indent.
        let gap =
            file.text.content[start..end].trim_end_matches([' ', '\t']).lines().skip(before.last().iter().count());
        for line in gap.map(str::trim).filter(|line| !is_syntax_line(line)) {
            if line.is_empty() { self.blank_line() } else { self.line_of(id, line) }
        }
    }

    pub fn instruction(&mut self, step: &Step, edits: &[Edit], is_windows: bool) -> Result<()> {
        let instruction = &*step.instruction;
        let source = &self.files[step.span().file].text.content[step.span().bytes()];
        let (head, heredocs) = source.split_at(source.len() - instruction.heredoc_length);
        let head = head.replace("\r\n", "\n");
        let can_stay = (instruction.escape == Some(self.escape) || !head.contains(['\\', '`']))
            && ends_properly(&head, instruction);
        let head = match can_stay.then(|| edited(&head, edits)).flatten() {
            Some(head) => head,
            None => {
                let comments = head.lines().map(str::trim).filter(|line| line.starts_with('#'));
                comments.map(|comment| format!("{comment}\n")).collect::<String>()
                    + &self.one_line(instruction, edits)?
            }
        };
        self.line(step, &if is_windows { head + heredocs } else { head + &heredocs.replace("\r\n", "\n") });
        Ok(())
    }

    /// The instruction on one line, for our escape character.
    fn one_line(&self, instruction: &Instruction, edits: &[Edit]) -> Result<String> {
        let own = instruction.escape.unwrap_or(self.escape);
        let is_trigger = instruction.keyword().eq_ignore_ascii_case("ONBUILD");
        let (prefix, text) =
            if is_trigger { ("ONBUILD ", split_first(&instruction.text).1) } else { ("", &*instruction.text) };
        let Parts { keyword, flags, arguments } = Parts::split(text, own);
        let mut words = vec![format!("{prefix}{keyword}")];
        for flag in flags {
            let flag = edits.iter().find(|edit| edit.old == flag).map_or(flag, |edit| &edit.new);
            words.extend((!flag.is_empty()).then(|| self.flag(flag, own)));
        }
        let is_expanded = !["RUN", "CMD", "ENTRYPOINT", "SHELL", "HEALTHCHECK", "MAINTAINER"]
            .iter()
            .any(|each| keyword.eq_ignore_ascii_case(each));
        words.push(match json_list(arguments)? {
            _ if !is_expanded || own == self.escape => arguments.into(),
            Some(list) => {
                serde_json::Value::from_iter(list.iter().map(|word| translate(word, own, self.escape))).to_string()
            }
            None => translate(arguments, own, self.escape),
        });
        let line = words.join(" ");
        if line.strip_suffix(self.escape).is_some_and(|rest| !rest.ends_with(self.escape)) {
            let what = format!("a command that ends in {0}, in a file whose escape character is {0}", self.escape);
            return Err(not_plain(&what, "give the root the same `# escape=` as this file"));
        }
        Ok(line)
    }

    /// Its quotes are removed first, and then most values are expanded, so it has two layers of escapes.
    fn flag(&self, flag: &str, own: char) -> String {
        let plain = unquote_flag(flag, own);
        let is_expanded = !plain.starts_with("--exclude=") && !plain.starts_with("--device=");
        quoting::flag(&if is_expanded { translate(&plain, own, self.escape) } else { plain }, self.escape)
    }
}

/// At the end of a file, an instruction may end in a continuation, which must not swallow the next file's line.
fn ends_properly(head: &str, instruction: &Instruction) -> bool {
    let last = head.rsplit('\n').next().unwrap_or_default().trim();
    !last.is_empty() && !last.starts_with('#') && instruction.text.ends_with(last)
}

/// `None` if a flag is spread over several lines.
fn edited(head: &str, edits: &[Edit]) -> Option<String> {
    let mut lines: Vec<String> = head.split('\n').map(Into::into).collect();
    let (mut line, mut done) = (0, 0);
    for Edit { old, new } in edits {
        loop {
            let text = lines.get_mut(line)?;
            let is_whole = |at: &usize| text[at + old.len()..].starts_with(char::is_whitespace);
            let found = text[done..].match_indices(old).map(|(at, _)| done + at).find(is_whole);
            if let Some(at) = found.filter(|_| !text.trim_start().starts_with('#')) {
                let blank = usize::from(new.is_empty() && text[at + old.len()..].starts_with(' '));
                text.replace_range(at..at + old.len() + blank, new);
                done = at + new.len();
                break;
            }
            (line, done) = (line + 1, 0);
        }
    }
    Some(lines.join("\n"))
}
