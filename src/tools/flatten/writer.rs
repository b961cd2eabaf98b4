//! The text of the flattened file, with the comments of the files that it is made of.

use buildkit_llb::ImageRef;

use super::instruction::{self, HeredocLineEnds, LineEdit};
use super::quoting;
use crate::base::diagnostic::Result;
use crate::base::text::FileId;
use crate::base::url::redact;
use crate::compiler::files::FileStore;
use crate::compiler::model::{Step, StepRole};
use crate::syntax::{DirectiveKey, Item, WordSyntax, parse_directive};

/// The flattened file so far. It starts a section wherever the lines go on in another file.
pub struct Writer<'a> {
    files: &'a FileStore,
    escape: char,
    body: String,
    /// The file that the last line came from.
    current: Option<FileId>,
}

/// What becomes of `error=true` in the root's `# check=` line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ErrorOption {
    Keep,
    Drop,
}

impl<'a> Writer<'a> {
    pub fn new(files: &'a FileStore) -> Self {
        Self { files, escape: files[FileId::ROOT].dockerfile().directives.escape, body: String::new(), current: None }
    }

    /// The flattened file has the root's escape character.
    pub fn escape(&self) -> char {
        self.escape
    }

    /// `leading` comes before all that was written.
    pub fn finish(self, needed_flags: &[String], leading: &[String], error_option: ErrorOption) -> String {
        let mut text = self.directives(error_option);
        if !needed_flags.is_empty() {
            text += "# Build this file with these flags. A local path starts at the build context.\n";
            text.extend(needed_flags.iter().map(|flag| format!("#   {flag}\n")));
            text += "\n";
        }
        if !leading.is_empty() {
            text += "# ARGs that several files, or several imports of one, must keep apart\n";
            text.extend(leading.iter().map(|line| format!("{line}\n")));
            text += "\n";
        }
        text + &self.body
    }

    /// A syntax line stays only if it names Docker's own frontend.
    fn directives(&self, error_option: ErrorOption) -> String {
        let mut text = String::new();
        let root = &self.files[FileId::ROOT].text;
        let has_shebang = root.content.starts_with("#!");
        let mut seen = Vec::new();
        for (_, line) in root.lines().skip(has_shebang.into()) {
            // An indent or a repeated key ends the search for these two, so what follows must not come into force.
            let Some((key, value)) = line.strip_prefix('#').and_then(parse_directive) else { break };
            if seen.contains(&key) {
                break;
            }
            seen.push(key);
            match key {
                DirectiveKey::Check => text += &check_line(value, error_option),
                DirectiveKey::Syntax if is_dockers_frontend(value) => text += &format!("# syntax={value}\n"),
                DirectiveKey::Syntax | DirectiveKey::Escape => {}
            }
        }
        if self.escape != '\\' {
            text += &format!("# escape={}\n", self.escape);
        }
        text
    }

    pub fn blank_line(&mut self) {
        if !self.body.is_empty() && !self.body.ends_with("\n\n") {
            self.body.push('\n');
        }
    }

    pub fn line(&mut self, step: &Step, text: &str) {
        // The keys of a `.env` file have the place of their include.
        match (step.instruction.syntax, self.current) {
            (WordSyntax::Literal, Some(env_file)) => self.line_of(env_file, text),
            _ => self.line_of(step.span().file, text),
        }
    }

    pub fn line_of(&mut self, file: FileId, text: &str) {
        self.enter(file);
        self.body.extend([text, "\n"]);
    }

    fn enter(&mut self, file: FileId) {
        if self.current.replace(file) != Some(file) {
            self.blank_line();
            self.body += &format!("# --- {} ---\n", redact(&self.files[file].name).replace(char::is_control, " "));
        }
    }

    /// The comments above an instruction, or at the end of a file that an include leaves.
    pub fn comments_of(&mut self, step: &Step) {
        match step.role {
            StepRole::LeaveFile(file) => return self.closing_comments(file),
            _ if step.instruction.syntax == WordSyntax::Literal => return,
            _ => self.comments_before(step.span().file, step.span().start()),
        }
        if let StepRole::EnterFile(file) = step.role
            && self.files[file].is_env()
        {
            self.enter(file);
        }
    }

    pub fn closing_comments(&mut self, file: FileId) {
        self.comments_before(file, usize::MAX);
    }

    fn comments_before(&mut self, id: FileId, offset: usize) {
        let file = &self.files[id];
        let Some(parsed) = file.parsed() else { return };
        let before = &parsed.items[..parsed.items.partition_point(|item| item.span().end() <= offset)];
        let last_other = before.iter().rposition(|item| !matches!(item, Item::Comment(_) | Item::Blank(_)));
        for item in &before[last_other.map_or(0, |index| index + 1)..] {
            let line = file.text.content[item.span().bytes()].trim();
            match line.strip_prefix('#').map(parse_directive) {
                None => self.blank_line(),
                Some(Some((DirectiveKey::Syntax, _))) => {}
                Some(_) => self.line_of(id, &redact(line)),
            }
        }
    }

    pub fn instruction(&mut self, step: &Step, edits: &[LineEdit], line_ends: HeredocLineEnds) -> Result<()> {
        let content = &self.files[step.span().file].text.content;
        self.line(step, &instruction::text(&step.instruction, content, edits, self.escape, line_ends)?);
        Ok(())
    }

    /// An `ARG` with these words, in the lines in which it was written if they are its own.
    pub fn arg(&mut self, step: &Step, words: &[String]) -> Result<()> {
        if step.instruction.syntax == (WordSyntax::Dockerfile { escape: self.escape }) && are_as_written(words, step) {
            return self.instruction(step, &[], HeredocLineEnds::Lf);
        }
        // In a stage, one ARG is one entry of the history.
        if let Some(first) = words.first() {
            quoting::require_key(first)?;
            self.line(step, &format!("ARG {}", words.join(" ")));
        }
        Ok(())
    }
}

fn is_dockers_frontend(image: &str) -> bool {
    image.parse::<ImageRef>().is_ok_and(|image| image.repository() == "docker/dockerfile")
}

/// Empty if no option is left.
fn check_line(options: &str, error_option: ErrorOption) -> String {
    let mut options: Vec<&str> = options.split(';').collect();
    if error_option == ErrorOption::Drop {
        options.retain(|option| !option.trim_start().starts_with("error"));
    }
    let options = options.join(";");
    if options.is_empty() { String::new() } else { format!("# check={options}\n") }
}

/// Whether these are just the words of the `ARG` at `step`.
pub fn are_as_written(words: &[String], step: &Step) -> bool {
    let declarations = step.instruction.declarations();
    declarations.len() == words.len()
        && declarations.iter().zip(words).all(|(declaration, word)| match &declaration.value {
            Some(default) => *word == format!("{}={default}", declaration.name),
            None => *word == *declaration.name,
        })
}
