//! The values that `--build-arg` gives to an import or a macro.

use std::rc::Rc;

use imbl::OrdMap;

use super::{Certainty, Value, ValueOrigin, VariableRead};
use crate::base::text::Span;
use crate::compiler::model::{ModuleId, Shared};
use crate::syntax::{ArgDeclaration, Instruction};

/// One `--build-arg` on an import or an include, evaluated where it stands.
pub struct Parameter {
    pub name: Rc<str>,
    pub text: Rc<str>,
    pub certainty: Certainty,
    pub written: ArgDeclaration,
    /// The variables that its value is made of.
    pub reads: Vec<VariableRead>,
    /// The instruction that gives it.
    pub giver: Rc<Instruction>,
    pub owner: ParameterOwner,
}

/// What a parameter is given to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ParameterOwner {
    /// An import that this module makes.
    Import(ModuleId),
    /// The included file at this depth of includes and imports.
    Macro { depth: usize },
}

/// A variable in a parameter that nothing declares.
pub struct UnknownName {
    pub read: VariableRead,
    /// The known name that it most likely misspells.
    pub near: Option<String>,
}

/// The macro calls that are open at a step. It is cheap to clone.
#[derive(Clone, Default)]
pub struct MacroCalls(Option<Rc<MacroCall>>);

struct MacroCall {
    depth: usize,
    /// Its own, and those of the outer calls that it does not set again.
    parameters: OrdMap<Rc<str>, Shared<Parameter>>,
    /// Of all the parameters of this call and the outer ones.
    certainty: Certainty,
    outer: MacroCalls,
}

impl Parameter {
    /// The value that the `ARG` whose name stands at `declaration` takes from it.
    pub fn as_value(self: &Rc<Self>, declaration: Option<Span>) -> Value {
        let origin = ValueOrigin::Parameter(self.clone());
        Value { text: self.text.clone(), certainty: self.certainty, origin, declaration }
    }
}

impl MacroCalls {
    pub fn parameter(&self, name: &str) -> Option<&Rc<Parameter>> {
        Some(&self.0.as_ref()?.parameters.get(name)?.0)
    }

    pub fn certainty(&self) -> Certainty {
        self.0.as_ref().map_or(Certainty::Exact, |call| call.certainty)
    }

    /// Opens a call of the file at `depth`.
    pub fn enter(&mut self, depth: usize, given: Vec<Rc<Parameter>>) {
        let mut parameters = self.0.as_ref().map(|call| call.parameters.clone()).unwrap_or_default();
        let mut certainty = self.certainty();
        for parameter in given {
            certainty = certainty.max(parameter.certainty);
            parameters.insert(parameter.name.clone(), Shared(parameter));
        }
        self.0 = Some(Rc::new(MacroCall { depth, parameters, certainty, outer: self.clone() }));
    }

    /// Ends the call of the file at `depth`, if that include was one.
    pub fn leave(&mut self, depth: usize) {
        if let Some(call) = &self.0
            && call.depth == depth
        {
            *self = call.outer.clone();
        }
    }
}

/// These reach every `RUN` without a declaration, and without changing its cache key.
pub fn is_proxy_arg(name: &str) -> bool {
    const PROXIES: [&str; 5] = ["http_proxy", "https_proxy", "ftp_proxy", "no_proxy", "all_proxy"];
    PROXIES.iter().any(|proxy| name.eq_ignore_ascii_case(proxy))
}
