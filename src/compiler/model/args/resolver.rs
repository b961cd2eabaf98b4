//! The one place that decides which value an `ARG` takes.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::{
    Certainty, Epoch, MacroCalls, Parameter, ParameterOwner, Reading, StepFailure, Value, ValueOrigin, VariableRead,
    evaluate,
};
use crate::base::limits::Budget;
use crate::base::text::Span;
use crate::compiler::model::{ModuleId, ModuleScope};
use crate::syntax::{ArgDeclaration, WordSyntax};

/// What all the declarations of one module have in common.
#[derive(Clone, Copy)]
pub struct ArgResolver<'a> {
    pub scope: &'a ModuleScope,
    pub build_args: &'a BTreeMap<String, String>,
    pub epoch: &'a Epoch,
    pub budget: &'a Budget,
}

/// One name of an `ARG`, and the value that it took.
#[derive(Clone)]
pub struct ResolvedArg {
    pub name: Rc<str>,
    /// Of the name.
    pub span: Span,
    pub value: Option<Rc<Value>>,
    /// The variables that its default read, if that was used.
    pub reads: Vec<VariableRead>,
    /// For a name without a default, the global that it takes unless the build gives it a value.
    pub fallback: Option<GlobalFallback>,
}

/// A global ARG that has a value, and the module in whose scope it was found.
#[derive(Clone)]
pub struct GlobalFallback {
    pub module: ModuleId,
    pub reading: Reading,
}

impl ArgResolver<'_> {
    /// A declaration takes the first of these that has a value:
    ///
    /// 1. a parameter of the macros around it, then of the imports that led to its file;
    /// 2. the build's `--build-arg`;
    /// 3. its own default, in which `read` gives the variables;
    /// 4. if it has no default, the global ARG that `fallback` finds.
    ///
    /// So in a file that is imported with `--build-arg=V=2`, `ARG V=1` is 2, whatever the build was given.
    pub fn resolve(
        &self,
        declaration: &ArgDeclaration,
        syntax: WordSyntax,
        macros: &MacroCalls,
        read: &dyn Fn(&str) -> Reading,
        fallback: Option<GlobalFallback>,
    ) -> Result<ResolvedArg, StepFailure> {
        let (name, span) = (declaration.name.as_str(), declaration.name.span());
        let mut arg = ResolvedArg { name: name.into(), span, value: None, reads: Vec::new(), fallback };
        let value_of = |text, certainty, origin| Value { text, certainty, origin, declaration: Some(span) };

        let given = match (self.parameter(name, macros), self.build_args.get(name)) {
            (Some(parameter), _) => Some(parameter.as_value(Some(span))),
            (None, Some(text)) => Some(value_of(text.as_str().into(), Certainty::Exact, ValueOrigin::BuildArg)),
            (None, None) => None,
        };
        let mut value = given.and_then(|given| self.with_epoch(name, given));
        if value.is_none()
            && let Some(default) = &declaration.value
        {
            let evaluation = evaluate(default, syntax, self.budget, read);
            let certainty = Certainty::of(&evaluation.reads);
            let expansion = evaluation.expansion.map_err(|error| StepFailure { error, certainty })?;
            arg.reads = evaluation.reads;
            value = Some(value_of(expansion.text.into(), certainty, ValueOrigin::Default));
        }
        if value.is_none()
            && let Some(GlobalFallback { reading, .. }) = &arg.fallback
            && let Some(text) = &reading.text
        {
            value = self.with_epoch(name, value_of(text.clone(), reading.certainty, ValueOrigin::Global));
        }
        arg.value = value.map(Rc::new);
        Ok(arg)
    }

    /// Whether `resolve` can use a fallback. Looking for one without need would keep modules from being shared.
    pub fn needs_fallback(&self, declaration: &ArgDeclaration, macros: &MacroCalls) -> bool {
        declaration.value.is_none() && self.parameter(&declaration.name, macros).is_none()
    }

    fn parameter<'a>(&'a self, name: &str, macros: &'a MacroCalls) -> Option<&'a Rc<Parameter>> {
        macros.parameter(name).or_else(|| self.scope.parameter(name))
    }

    fn with_epoch(&self, name: &str, value: Value) -> Option<Value> {
        Some(Value { text: self.epoch.substitute(name, value.text.clone())?, ..value })
    }
}

impl ResolvedArg {
    /// The parameter that gave it its value, if one did.
    pub fn parameter(&self) -> Option<&Rc<Parameter>> {
        match &self.value.as_ref()?.origin {
            ValueOrigin::Parameter(parameter) => Some(parameter),
            _ => None,
        }
    }

    pub fn took_parameter_of_macro(&self) -> bool {
        self.parameter().is_some_and(|parameter| matches!(parameter.owner, ParameterOwner::Macro { .. }))
    }

    pub fn took_its_default(&self) -> bool {
        self.value.as_ref().is_some_and(|value| matches!(value.origin, ValueOrigin::Default))
    }

    /// Whether it took a default that does not read its own name, as `${K:-x}` would.
    pub fn ignores_earlier_value(&self) -> bool {
        self.took_its_default() && self.reads.iter().all(|read| read.name != self.name)
    }

    pub fn text(&self) -> Option<&str> {
        Some(&self.value.as_ref()?.text)
    }
}
