//! `$X`, and all the forms of `${X…}`.

use super::output::Output;
use super::pattern::Pattern;
use super::{Reader, scan};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::limits;

impl<'v> Reader<'_, 'v> {
    /// Reads what follows a `$`.
    pub(super) fn variable(&mut self, out: &mut Output, push: fn(&mut Output, &str)) -> Result<()> {
        let value = if self.eat('{') { self.braced()? } else { self.bare() };
        self.budget.spend_text(value.text.len())?;
        if out.text.len() + value.text.len() > limits::VALUE_SIZE {
            return Err(too_large());
        }
        push(out, &value.text);
        out.unset = out.unset.take().or(value.unset);
        Ok(())
    }

    fn bare(&mut self) -> Output {
        match self.name() {
            name if name.is_empty() => text("$"),
            name => self.plain(&name, || format!("${name}")),
        }
    }

    fn plain(&mut self, name: &str, as_written: impl Fn() -> String) -> Output {
        match self.get(name) {
            Some(value) => text(value),
            None if self.syntax.keep_unset => text(as_written()),
            None => {
                let mut hole = Output::default();
                hole.unset = Some(name.to_owned());
                hole
            }
        }
    }

    fn braced(&mut self) -> Result<Output> {
        if self.rest.starts_with(['{', '}', ':']) {
            return Err(Diagnostic::syntax("`${` must be followed by a variable's name").marking("${"));
        }
        let name = self.name();
        let colon = self.eat(':');
        match (self.next(), colon) {
            (Some('}'), false) => Ok(self.plain(&name, || format!("${{{name}}}"))),
            (Some(sign @ ('-' | '+' | '?')), _) => self.conditional(&name, colon, sign),
            (Some(sign @ ('#' | '%')), false) => self.trim(&name, sign),
            (Some('/'), false) => self.replace(&name),
            (None, _) => Err(Diagnostic::syntax("`${` lacks its `}`").marking("${")),
            (Some(sign), _) => self.unknown_form(&name, colon, sign),
        }
    }

    fn unknown_form(&mut self, name: &str, colon: bool, sign: char) -> Result<Output> {
        // `${X:1:2}` in a command is for the shell.
        if colon && self.syntax.keep_unset && !matches!(sign, '#' | '%') {
            let operand = self.operand('}', false)?.text;
            if self.get(name).is_none() {
                return Ok(text(format!("${{{name}:{sign}{operand}}}")));
            }
        }
        let start = format!("${{{name}{}{sign}", if colon { ":" } else { "" });
        let error = Diagnostic::syntax(format!("`{start}` is not a form of expansion")).marking(&start);
        Err(error.hint("the forms are -, :-, +, :+, ?, :?, #, ##, %, %%, / and //"))
    }

    fn conditional(&mut self, name: &str, empty_is_unset: bool, sign: char) -> Result<Output> {
        let operand = self.operand('}', false)?;
        let value = self.get(name);
        if value.is_none() && self.syntax.keep_unset {
            return Ok(text(format!("${{{name}{}{sign}{}}}", if empty_is_unset { ":" } else { "" }, operand.text)));
        }
        match (sign, value.filter(|value| !(empty_is_unset && value.is_empty()))) {
            ('-', None) | ('+', Some(_)) => Ok(operand),
            ('+', None) => Ok(Output::default()),
            (_, Some(value)) => Ok(text(value)),
            (_, None) => {
                let reason = if operand.text.is_empty() { "it needs a value" } else { &operand.text };
                let error = Diagnostic::new(Cause::Variable, format!("{name}: {reason}")).marking(name);
                Err(error.hint(format!("declare it with ARG, and pass --build-arg {name}=…")))
            }
        }
    }

    fn trim(&mut self, name: &str, sign: char) -> Result<Output> {
        let operand = self.operand('}', true)?.text;
        let value = self.get(name);
        if value.is_none() && self.syntax.keep_unset {
            return Ok(text(format!("${{{name}{sign}{operand}}}")));
        }
        let longest = operand.starts_with(sign);
        let (pattern, value) = self.pattern(&operand[usize::from(longest)..], value)?;
        Ok(text(if sign == '#' { pattern.trim_start(value, longest) } else { pattern.trim_end(value, longest) }?))
    }

    fn replace(&mut self, name: &str) -> Result<Output> {
        let all = self.eat('/');
        let (operand, replacement) = (self.operand('/', true)?.text, self.operand('}', true)?.text);
        let value = self.get(name);
        if value.is_none() && self.syntax.keep_unset {
            return Ok(text(format!("${{{name}/{operand}/{replacement}}}")));
        }
        let (pattern, value) = self.pattern(&operand, value)?;
        Ok(text(pattern.replace(value, &replacement, all)?))
    }

    /// Matching costs the product of the two lengths, so that is what it is charged.
    fn pattern(&self, operand: &str, value: Option<&'v str>) -> Result<(Pattern, &'v str)> {
        let value = value.unwrap_or_default();
        self.budget.spend_text(value.len().saturating_mul(operand.len() + 8))?;
        Ok((Pattern::parse(operand)?, value))
    }

    fn operand(&mut self, stop: char, keep_escapes: bool) -> Result<Output> {
        if self.depth == limits::NESTED_EXPANSIONS {
            return Err(limits::exceeded("256 levels of nested `${`"));
        }
        self.depth += 1;
        let operand = self.until(Some(stop), keep_escapes, Output::default());
        self.depth -= 1;
        operand
    }

    fn name(&mut self) -> String {
        let (name, rest) = self.rest.split_at(scan::name_length(self.rest));
        self.rest = rest;
        name.to_owned()
    }

    fn get(&mut self, name: &str) -> Option<&'v str> {
        let value = (self.lookup)(name);
        let names = if value.is_some() { &mut self.names.matched } else { &mut self.names.unmatched };
        names.insert(name.to_owned());
        value
    }
}

fn text(text: impl Into<String>) -> Output {
    let mut output = Output::default();
    output.text = text.into();
    output
}

pub(super) fn too_large() -> Diagnostic {
    limits::exceeded("16 MiB for one expanded value")
}
