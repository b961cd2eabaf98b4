//! Expands the words of a step, and knows which results rest on a variable that is not known.

use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::limits::Budget;
use crate::base::text::Span;
use crate::compiler::lint::rules::undefined_var;
use crate::compiler::model::args::{Certainty, Environment, Reading};
use crate::syntax::expand::{ExpandMode, ValueOf};
use crate::syntax::{Word, WordSyntax};

/// Expands the words of one step, and collects the findings about them.
pub struct WordExpander<'a> {
    syntax: WordSyntax,
    /// `None` where only the text is checked, and no variable is known.
    environment: Option<&'a Environment>,
    budget: &'a Budget,
    /// Nothing will be built, so an error that a base image's ENV might mend need not count.
    may_forgive: bool,
    findings: Vec<Diagnostic>,
}

/// A word after expansion.
pub struct Expanded {
    pub text: String,
    pub span: Span,
    /// False if it read a variable whose real value may be another.
    pub is_known: bool,
}

impl<'a> WordExpander<'a> {
    pub fn new(
        syntax: WordSyntax,
        environment: Option<&'a Environment>,
        budget: &'a Budget,
        may_forgive: bool,
    ) -> Self {
        Self { syntax, environment, budget, may_forgive, findings: Vec::new() }
    }

    pub fn budget(&self) -> &'a Budget {
        self.budget
    }

    pub fn warn(&mut self, findings: impl IntoIterator<Item = Diagnostic>) {
        self.findings.extend(findings);
    }

    pub fn into_findings(self) -> Vec<Diagnostic> {
        self.findings
    }

    pub fn expand(&mut self, word: &Word) -> Result<Expanded> {
        match self.syntax {
            WordSyntax::Dockerfile { escape } => self.expand_as(ExpandMode::word(escape), word),
            WordSyntax::Literal => Ok(Expanded { text: word.to_string(), span: word.span(), is_known: true }),
        }
    }

    /// `None` for a flag that is not given, or that expands to nothing.
    pub fn expand_flag(&mut self, value: Option<&Word>) -> Result<Option<Expanded>> {
        let Some(word) = value else { return Ok(None) };
        Ok(Some(self.expand(word)?).filter(|expanded| !expanded.text.is_empty()))
    }

    pub fn expand_as(&mut self, mode: ExpandMode, word: &Word) -> Result<Expanded> {
        let (expansion, is_known) = self.reading(|value_of| mode.expand(word, value_of, self.budget))?;
        if let Some(environment) = self.environment {
            for used in expansion.unset_uses() {
                self.findings
                    .extend(undefined_var::check(&environment.read(&used.name).at(&used.name, used.span), environment));
            }
        }
        Ok(Expanded { text: expansion.text, span: word.span(), is_known })
    }

    /// Also splits the result at white space. As in BuildKit, no variable counts as undefined here.
    pub fn expand_to_words(&mut self, word: &Word) -> Result<Vec<Expanded>> {
        let mode = ExpandMode::word(self.syntax.escape());
        let (texts, is_known) = self.reading(|value_of| mode.words(word, value_of, self.budget))?;
        Ok(texts.into_iter().map(|text| Expanded { text, span: word.span(), is_known }).collect())
    }

    /// Runs `expand` with the step's variables, and says whether all that it read is known.
    fn reading<T: Default>(&self, expand: impl FnOnce(ValueOf<'_>) -> Result<T>) -> Result<(T, bool)> {
        let mut is_known = true;
        let result = expand(&mut |name| {
            let unknown = Reading { certainty: Certainty::Assumed, ..Reading::UNKNOWN };
            let reading = self.environment.map_or(unknown, |environment| environment.read(name));
            is_known &= !(self.may_forgive && reading.certainty == Certainty::Assumed);
            reading.text
        });
        match result {
            Err(error) if !is_known && matches!(error.cause, Cause::Variable) => Ok((T::default(), false)),
            result => Ok((result?, is_known)),
        }
    }
}

impl Expanded {
    /// What `read` makes of the text. An error marks the word, or else is forgiven if the word is not known.
    pub fn judge<T>(&self, read: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
        match read(&self.text) {
            Ok(value) => Ok(Some(value)),
            Err(error) if !self.is_known && !error.is_limit() => Ok(None),
            Err(error) => Err(error.marking(self.span)),
        }
    }

    /// Fails with `error` at the word, unless its value is not known.
    pub fn refuse(&self, error: Diagnostic) -> Result<()> {
        self.judge(|_| Err::<(), _>(error))?;
        Ok(())
    }
}
