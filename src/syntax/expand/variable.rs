//! `$X`, and all the forms of `${X…}`.

use std::rc::Rc;

use super::output::{ExpandedText, VariableUse};
use super::pattern::ValuePattern;
use super::{WordReader, scan};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::limits;

impl<'a> WordReader<'a, '_> {
    /// Reads what follows a `$`, with which `start` begins.
    pub(super) fn variable(
        &mut self,
        start: &'a str,
        out: &mut ExpandedText,
        push: fn(&mut ExpandedText, &str),
    ) -> Result<()> {
        let value = if self.eat('{') { self.braced() } else { Ok(self.bare()) };
        let value = value.map_err(|error| error.marking(self.word.span_of(self.read_since(start))))?;
        self.budget.spend_text(value.text.len())?;
        if out.text.len() + value.text.len() > limits::VALUE_SIZE {
            return Err(too_large());
        }
        push(out, &value.text);
        if out.hole.is_none() {
            out.hole = value.hole;
        }
        Ok(())
    }

    fn bare(&mut self) -> ExpandedText {
        match self.name() {
            "" => ExpandedText::of("$"),
            name => self.plain(name, "$", ""),
        }
    }

    /// `before` and `after` stood around the name.
    fn plain(&mut self, name: &str, before: &str, after: &str) -> ExpandedText {
        match self.get(name) {
            Some(value) => ExpandedText::of(&*value),
            None if self.mode.keep_unset => ExpandedText::of([before, name, after].concat()),
            None => ExpandedText::hole(VariableUse { name: name.into(), span: self.word.span_of(name), is_set: false }),
        }
    }

    fn braced(&mut self) -> Result<ExpandedText> {
        if self.rest.starts_with(['{', '}', ':']) {
            return Err(Diagnostic::syntax("`${` must be followed by a variable's name"));
        }
        let name = self.name();
        let has_colon = self.eat(':');
        match (self.next(), has_colon) {
            (Some('}'), false) => Ok(self.plain(name, "${", "}")),
            (Some(sign @ ('-' | '+' | '?')), _) => self.conditional(name, has_colon, sign),
            (Some(sign @ ('#' | '%')), false) => self.trim(name, sign),
            (Some('/'), false) => self.replace(name),
            (None, _) => Err(Diagnostic::syntax("`${` lacks its `}`")),
            (Some(sign), _) => self.unknown_form(name, has_colon, sign),
        }
    }

    fn unknown_form(&mut self, name: &str, has_colon: bool, sign: char) -> Result<ExpandedText> {
        // `${X:1:2}` in a command is for the shell.
        if has_colon && self.mode.keep_unset && !matches!(sign, '#' | '%') {
            let operand = self.operand('}', false)?.text;
            if self.get(name).is_none() {
                return Ok(ExpandedText::of(format!("${{{name}:{sign}{operand}}}")));
            }
        }
        let colon = if has_colon { ":" } else { "" };
        let error = Diagnostic::syntax(format!("`${{{name}{colon}{sign}` is not a form of expansion"));
        Err(error.hint("the forms are -, :-, +, :+, ?, :?, #, ##, %, %%, / and //"))
    }

    fn conditional(&mut self, name: &str, empty_is_unset: bool, sign: char) -> Result<ExpandedText> {
        let operand = self.operand('}', false)?;
        let value = self.get(name);
        if value.is_none() && self.mode.keep_unset {
            let colon = if empty_is_unset { ":" } else { "" };
            return Ok(ExpandedText::of(format!("${{{name}{colon}{sign}{}}}", operand.text)));
        }
        match (sign, value.filter(|value| !(empty_is_unset && value.is_empty()))) {
            ('-', None) | ('+', Some(_)) => Ok(operand),
            ('+', None) => Ok(ExpandedText::default()),
            (_, Some(value)) => Ok(ExpandedText::of(&*value)),
            (_, None) => {
                let reason = if operand.text.is_empty() { "it needs a value" } else { &operand.text };
                let error = Diagnostic::new(Cause::Variable, format!("{name}: {reason}"));
                let hint = format!("declare it with ARG, and pass --build-arg {name}=…");
                Err(error.marking(self.word.span_of(name)).hint(hint))
            }
        }
    }

    fn trim(&mut self, name: &str, sign: char) -> Result<ExpandedText> {
        let operand = self.operand('}', true)?.text;
        let value = self.get(name);
        if value.is_none() && self.mode.keep_unset {
            return Ok(ExpandedText::of(format!("${{{name}{sign}{operand}}}")));
        }
        let value = value.unwrap_or_default();
        let longest = operand.starts_with(sign);
        let pattern = self.pattern(&operand[usize::from(longest)..], &value)?;
        let kept =
            if sign == '#' { pattern.trim_start(&value, longest)? } else { pattern.trim_end(&value, longest)? };
        Ok(ExpandedText::of(kept))
    }

    fn replace(&mut self, name: &str) -> Result<ExpandedText> {
        let all = self.eat('/');
        let operand = self.operand('/', true)?.text;
        let replacement = self.operand('}', true)?.text;
        let value = self.get(name);
        if value.is_none() && self.mode.keep_unset {
            return Ok(ExpandedText::of(format!("${{{name}/{operand}/{replacement}}}")));
        }
        let value = value.unwrap_or_default();
        Ok(ExpandedText::of(self.pattern(&operand, &value)?.replace(&value, &replacement, all)?))
    }

    /// Matching costs the product of the two lengths, so that is what it is charged.
    fn pattern(&self, operand: &str, value: &str) -> Result<ValuePattern> {
        self.budget.spend_text(value.len().saturating_mul(operand.len() + 8))?;
        ValuePattern::parse(operand)
    }

    fn operand(&mut self, stop: char, keep_escapes: bool) -> Result<ExpandedText> {
        if self.depth == limits::NESTED_EXPANSIONS {
            return Err(limits::exceeded("256 levels of nested `${`"));
        }
        self.depth += 1;
        let operand = self.until(Some(stop), keep_escapes, ExpandedText::default());
        self.depth -= 1;
        operand
    }

    fn name(&mut self) -> &'a str {
        self.take(scan::name_length(self.rest))
    }

    fn get(&mut self, name: &str) -> Option<Rc<str>> {
        let value = (self.value_of)(name);
        self.uses.push(VariableUse { name: name.into(), span: self.word.span_of(name), is_set: value.is_some() });
        value
    }
}

pub(super) fn too_large() -> Diagnostic {
    limits::exceeded("16 MiB for one expanded value")
}
