//! The `--flags` of one instruction. Its parser asks for those that it knows; any other is a mistake.

use crate::base::diagnostic::{Diagnostic, Fix, nearest};
use crate::base::text::Span;
use crate::syntax::quotes::QuoteScanner;
use crate::syntax::split::{LineParts, outside_quotes, split_first, unquote_flag};
use crate::syntax::word::WordBuilder;
use crate::syntax::{ArgDeclaration, ImportFlags, Word};

/// The flags that no parser has asked for yet. A flag with a mistake is noted, and then reads as not given.
pub struct Flags<'a> {
    line: &'a Word,
    escape: char,
    given: Vec<Flag<'a>>,
    /// The names that were asked for, for hints.
    known: Vec<&'static str>,
    mistake: Option<Diagnostic>,
    /// Whether `mistake` is about a flag without its value.
    lacks_value: bool,
}

struct Flag<'a> {
    /// Without quotes and escapes.
    plain: Word,
    /// A slice of the line.
    written: &'a str,
}

impl Flag<'_> {
    fn name(&self) -> &str {
        self.plain.split('=').next().unwrap_or_default()
    }

    fn name_span(&self) -> Span {
        self.plain.span_of(self.name())
    }

    fn value(&self) -> Option<&str> {
        Some(self.plain.split_once('=')?.1)
    }

    /// The value with its quotes.
    fn written_value(&self) -> &str {
        self.written.split_once('=').map_or("", |(_, value)| value)
    }
}

impl<'a> Flags<'a> {
    pub fn new(line: &'a Word, parts: &LineParts, escape: char) -> Self {
        let mut given = Vec::new();
        for range in &parts.flags {
            let written = &line[range.clone()];
            given.push(Flag { plain: unquote_flag(line, written, escape), written });
        }
        Self { line, escape, given, known: Vec::new(), mistake: None, lacks_value: false }
    }

    pub fn note(&mut self, mistake: Diagnostic) {
        self.mistake.get_or_insert(mistake);
    }

    fn take_all(&mut self, name: &'static str) -> Vec<Flag<'a>> {
        if self.given.is_empty() {
            return Vec::new();
        }
        self.known.push(name);
        self.given.extract_if(.., |flag| flag.name() == name).collect()
    }

    fn take_one(&mut self, name: &'static str) -> Option<Flag<'a>> {
        let mut taken = self.take_all(name);
        if let Some(second) = taken.get(1) {
            self.note(Diagnostic::syntax(format!("the flag `{name}` is given twice")).marking(second.name_span()));
        }
        taken.pop()
    }

    fn required_value(&mut self, flag: &Flag<'a>) -> Option<Word> {
        let Some(value) = flag.value() else {
            // The hint reads the rest of the line, so it is made only for the one mistake that is kept.
            if self.mistake.is_none() {
                let error = needs_value(flag.name(), flag.name_span());
                self.mistake = Some(self.with_next_word_as_value(error, flag));
                self.lacks_value = true;
            }
            return None;
        };
        Some(flag.plain.part(value))
    }

    /// On the command line of Docker, a space may stand before the value.
    fn with_next_word_as_value(&self, error: Diagnostic, flag: &Flag<'a>) -> Diagnostic {
        let rest = &self.line[self.line.range_of(flag.written).end..];
        let words = outside_quotes(rest, self.escape);
        let is_copy = ["COPY", "ADD"].iter().any(|copy| split_first(self.line).0.eq_ignore_ascii_case(copy));
        let has_word_to_spare = words.len() > if is_copy { 2 } else { 1 };
        let Some(value) = words.first().filter(|value| has_word_to_spare && !value.starts_with("--")) else {
            return error;
        };
        let joined = format!("{}={value}", flag.written);
        let gap = &rest[..rest.len() - rest.trim_start().len()];
        let fix = || Some(Fix::offered(format!("Write `{joined}`")).replacing(self.line.span_of(gap), gap, "="));
        error.hint(format!("no space may stand before the value, so write {joined}")).fixed_by(fix)
    }

    /// The mistake of a flag without its value. That value is then likely among the arguments, and spoils those too.
    pub fn missing_value(&self) -> Option<Diagnostic> {
        if self.lacks_value { self.mistake.clone() } else { None }
    }

    /// The value without its quotes, also if it is empty.
    pub fn value(&mut self, name: &'static str) -> Option<Word> {
        let flag = self.take_one(name)?;
        self.required_value(&flag)
    }

    /// The value without its quotes, unless it is empty.
    pub fn non_empty(&mut self, name: &'static str) -> Option<Word> {
        self.value(name).filter(|value| !value.is_empty())
    }

    pub fn repeated(&mut self, name: &'static str) -> Vec<Word> {
        self.take_all(name).iter().filter_map(|flag| self.required_value(flag)).collect()
    }

    /// The value with its quotes, unless it is empty.
    pub fn with_quotes(&mut self, name: &'static str) -> Option<Word> {
        let flag = self.take_one(name)?;
        if self.required_value(&flag)?.is_empty() {
            return None;
        }
        Some(self.line.part(flag.written_value()))
    }

    /// As `with_quotes`, where an empty value is a mistake.
    pub fn required_with_quotes(&mut self, name: &'static str) -> Option<Word> {
        let given = self.given.iter().find(|flag| flag.name() == name).map(Flag::name_span);
        let value = self.with_quotes(name);
        if let (Some(span), None) = (given, &value) {
            self.note(needs_value(name, span));
        }
        value
    }

    /// The mistake so far, or else a flag that looks like a misspelling of one that was asked for.
    pub fn take_mistake(&mut self, keyword: &str) -> Option<Diagnostic> {
        let is_misspelt = |flag: &Flag<'_>| nearest(flag.name(), self.known.iter().copied()).is_some();
        if self.mistake.is_none() && !self.given.first().is_some_and(is_misspelt) {
            return None;
        }
        let (given, known, mistake) = (std::mem::take(&mut self.given), self.known.clone(), self.mistake.take());
        Self { given, known, mistake, ..*self }.finish(keyword)
    }

    pub fn switch(&mut self, name: &'static str) -> Option<bool> {
        let flag = self.take_one(name)?;
        let Some(value) = flag.value() else { return Some(true) };
        match value.to_lowercase().as_str() {
            "true" => Some(true),
            "false" => Some(false),
            other => {
                let message = format!("`{name}` is true or false, not `{other}`");
                self.note(Diagnostic::syntax(message).marking(flag.plain.span()));
                None
            }
        }
    }

    pub fn parameters(&mut self) -> Vec<ArgDeclaration> {
        self.take_all("--build-arg").iter().filter_map(|flag| self.assignment(flag)).collect()
    }

    pub fn import(&mut self) -> ImportFlags {
        let parameters = self.parameters();
        let mut bindings = Vec::new();
        for flag in self.take_all("--build-context") {
            match self.assignment(&flag) {
                Some(ArgDeclaration { name, value: Some(replacement) }) => bindings.push((name, replacement)),
                Some(ArgDeclaration { name, value: None }) => {
                    let message = format!("write --build-context={name}=STAGE, IMAGE or FILE");
                    self.note(Diagnostic::syntax(message).marking(name.span()));
                }
                None => {}
            }
        }
        ImportFlags { parameters, bindings, context: self.with_quotes("--context") }
    }

    /// `K=V` or `K`. A quote may open before `K`, as in `"K=a b"`, and is then put before the value.
    fn assignment(&mut self, flag: &Flag<'a>) -> Option<ArgDeclaration> {
        let plain = self.required_value(flag)?;
        let name = plain.part(plain.split('=').next().unwrap_or_default());
        if name.is_empty() {
            let message = format!("`{}` needs a name before its `=`", flag.name());
            self.note(Diagnostic::syntax(message).marking(flag.name_span()));
            return None;
        }
        let Some((before, after)) = flag.written_value().split_once('=') else {
            return Some(ArgDeclaration { name, value: None });
        };
        let mut value = WordBuilder::for_parts_of(self.line);
        let open_quote = QuoteScanner::for_flag(before, self.escape).last().and_then(|last| last.quote);
        if let Some(offset) = open_quote.and_then(|quote| before.rfind(quote)) {
            value.push(self.line, &before[offset..=offset]);
        }
        value.push(self.line, after);
        Some(ArgDeclaration { name, value: Some(value.finish()) })
    }

    /// For the instructions whose flags BuildKit never looks at.
    pub fn ignore(&mut self) {
        self.given.clear();
    }

    /// The first mistake. A flag that nobody asked for is one.
    pub fn finish(self, keyword: &str) -> Option<Diagnostic> {
        if self.mistake.is_some() {
            return self.mistake;
        }
        let unknown = self.given.first()?;
        let mut error = Diagnostic::syntax(format!("{keyword} has no flag `{}`", unknown.name()));
        if !self.known.is_empty() {
            error = error.hint(format!("it has {}", self.known.join(", ")));
        }
        Some(error.marking(unknown.name_span()).suggesting(unknown.name(), self.known.iter().copied()))
    }
}

fn needs_value(name: &str, span: Span) -> Diagnostic {
    Diagnostic::syntax(format!("the flag needs a value: write {name}=…")).marking(span)
}
