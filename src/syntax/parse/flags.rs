//! The `--flags` of one instruction. Its parser asks for those that it knows; any other is an error.

use crate::base::diagnostic::{Diagnostic, Result};
use crate::syntax::words::unquote_flag;
use crate::syntax::{Declaration, ImportFlags};

pub struct Flags<'a> {
    given: Vec<Flag<'a>>,
    known: Vec<&'static str>,
}

struct Flag<'a> {
    name: String,
    value: Option<String>,
    /// The value with its quotes.
    written: &'a str,
}

impl<'a> Flags<'a> {
    pub fn new(flags: &[&'a str], escape: char) -> Self {
        let read = |flag: &&'a str| {
            let plain = unquote_flag(flag, escape);
            let (name, value) = plain.split_once('=').map_or((&*plain, None), |(name, value)| (name, Some(value)));
            let written = flag.split_once('=').map_or("", |(_, written)| written);
            Flag { name: name.to_owned(), value: value.map(Into::into), written }
        };
        Self { given: flags.iter().map(read).collect(), known: Vec::new() }
    }

    fn take(&mut self, name: &'static str) -> Vec<Flag<'a>> {
        self.known.push(name);
        self.given.extract_if(.., |flag| flag.name == name).collect()
    }

    fn take_one(&mut self, name: &'static str) -> Result<Option<Flag<'a>>> {
        let mut taken = self.take(name);
        if taken.len() > 1 {
            return Err(Diagnostic::syntax(format!("the flag `{name}` is given twice")).marking(name));
        }
        Ok(taken.pop())
    }

    /// Empty if it was not given.
    pub fn text(&mut self, name: &'static str) -> Result<String> {
        Ok(self.optional(name)?.unwrap_or_default())
    }

    pub fn optional(&mut self, name: &'static str) -> Result<Option<String>> {
        self.take_one(name)?.map(Flag::value).transpose()
    }

    pub fn repeated(&mut self, name: &'static str) -> Result<Vec<String>> {
        self.take(name).into_iter().map(Flag::value).collect()
    }

    /// The value with its quotes, unless it is empty.
    pub fn word(&mut self, name: &'static str) -> Result<Option<String>> {
        let Some(flag) = self.take_one(name)? else { return Ok(None) };
        let written = flag.written;
        Ok((!flag.value()?.is_empty()).then(|| written.to_owned()))
    }

    pub fn switch(&mut self, name: &'static str) -> Result<Option<bool>> {
        let Some(flag) = self.take_one(name)? else { return Ok(None) };
        match flag.value.map(|value| value.to_lowercase()).as_deref() {
            None | Some("true") => Ok(Some(true)),
            Some("false") => Ok(Some(false)),
            Some(other) => Err(Diagnostic::syntax(format!("`{name}` is true or false, not `{other}`")).marking(name)),
        }
    }

    pub fn build_args(&mut self) -> Result<Vec<Declaration>> {
        self.take("--build-arg").into_iter().map(Flag::assignment).collect()
    }

    pub fn import(&mut self) -> Result<ImportFlags> {
        let binding = |flag: Flag<'a>| match flag.assignment()? {
            Declaration { name, default: Some(operand) } => Ok((name, operand)),
            Declaration { name, .. } => {
                Err(Diagnostic::syntax(format!("write --build-context={name}=STAGE, IMAGE or FILE")).marking(&name))
            }
        };
        Ok(ImportFlags {
            args: self.build_args()?,
            contexts: self.take("--build-context").into_iter().map(binding).collect::<Result<_>>()?,
            context: self.word("--context")?,
        })
    }

    /// For the instructions whose flags BuildKit never looks at.
    pub fn ignore(&mut self) {
        self.given.clear();
    }

    pub fn finish(self, keyword: &str) -> Result<()> {
        let Some(Flag { name, .. }) = self.given.first() else { return Ok(()) };
        let error = Diagnostic::syntax(format!("{keyword} has no flag `{name}`"));
        let error = if self.known.is_empty() { error } else { error.hint(format!("it has {}", self.known.join(", "))) };
        Err(error.suggesting(name, self.known.iter().copied()))
    }
}

impl Flag<'_> {
    fn value(self) -> Result<String> {
        let name = self.name;
        self.value.ok_or_else(|| Diagnostic::syntax(format!("the flag needs a value: write {name}=…")).marking(&name))
    }

    /// `K=V` or `K`, where a quote may open before `K` or before `V`.
    fn assignment(self) -> Result<Declaration> {
        let (flag, written) = (self.name.clone(), self.written);
        let value = self.value()?;
        let name = value.split('=').next().unwrap_or_default().to_owned();
        if name.is_empty() {
            return Err(Diagnostic::syntax(format!("`{flag}` needs a name before its `=`")).marking(&flag));
        }
        let default = written.split_once('=').map(|(before, after)| {
            let open_quote = ['"', '\''].into_iter().find(|quote| before.matches(*quote).count() % 2 == 1);
            open_quote.into_iter().chain(after.chars()).collect()
        });
        Ok(Declaration { name, default })
    }
}
