//! The global ARGs of a module: those above its first `FROM`, and those that it inherits.

use std::rc::Rc;

use buildkit_llb::Platform;
use imbl::OrdMap;

use super::{
    ArgResolver, Certainty, Definition, GlobalFallback, MacroCalls, Parameter, ParameterOwner, Reading, ResolvedArg,
    Value, ValueOrigin,
};
use crate::base::diagnostic::Result;
use crate::base::text::Span;
use crate::compiler::model::{ModuleId, ModuleScope, Shared};
use crate::compiler::settings::Settings;
use crate::syntax::{ArgDeclaration, WordSyntax};

/// A global ARG, which need not have a value.
pub struct GlobalArg {
    pub value: Option<Rc<Value>>,
    /// The module that declared it last, and where. An automatic one has none.
    pub declaration: Option<(ModuleId, Span)>,
}

/// The global ARGs at one point of a module. A copy costs nothing, so each step keeps those that come before it.
#[derive(Clone)]
pub struct GlobalScope {
    module: ModuleId,
    scope: Rc<ModuleScope>,
    /// The module's own, over those that it inherits.
    all: OrdMap<Rc<str>, Shared<GlobalArg>>,
    /// Those that took a macro's parameter. They hide the others until that macro ends.
    of_macros: OrdMap<Rc<str>, Shared<GlobalArg>>,
}

impl GlobalScope {
    pub fn new(module: ModuleId, scope: ModuleScope) -> Self {
        let all = scope.unrecorded().globals.clone();
        Self { module, scope: Rc::new(scope), all, of_macros: OrdMap::new() }
    }

    pub fn module(&self) -> ModuleId {
        self.module
    }

    pub fn scope(&self) -> &ModuleScope {
        &self.scope
    }

    pub fn read(&self, name: &str) -> Reading {
        if let Some(global) = self.of_macros.get(name) {
            let definition = global.declaration.map_or(Definition::Unknown, |(_, span)| Definition::OfMacro(span));
            return Reading::of(global.value.as_ref(), definition);
        }
        match self.own(name) {
            Some(global) => Reading::of(global.value.as_ref(), Definition::Global(global.declaration)),
            None => self.read_inherited(name),
        }
    }

    /// A parameter replaces the value of an inherited global, though the file does not declare it.
    pub fn read_inherited(&self, name: &str) -> Reading {
        let Some(global) = self.scope.global(name) else { return Reading::UNKNOWN };
        let definition = Definition::Global(global.declaration);
        match self.scope.parameter(name) {
            Some(parameter) => {
                Reading { text: Some(parameter.text.clone()), certainty: parameter.certainty, definition }
            }
            None => Reading::of(global.value.as_ref(), definition),
        }
    }

    /// The global `name`, if it has a value.
    pub fn fallback(&self, name: &str) -> Option<GlobalFallback> {
        let reading = self.read(name);
        reading.text.as_ref()?;
        Some(GlobalFallback { module: self.module, reading })
    }

    /// The global `name`, if this module declares it outside any macro.
    pub fn own(&self, name: &str) -> Option<&GlobalArg> {
        let global = self.all.get(name)?;
        let (module, _) = global.declaration?;
        if module == self.module { Some(global) } else { None }
    }

    /// For hints only: it records no look-up.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.all.keys().chain(self.of_macros.keys()).map(|name| &**name)
    }

    pub fn has_macro_values(&self) -> bool {
        !self.of_macros.is_empty()
    }

    /// The parameters of macros that global ARGs have taken.
    pub fn macro_parameters(&self) -> impl Iterator<Item = &Rc<Parameter>> {
        self.of_macros.values().filter_map(|global| match &global.value.as_ref()?.origin {
            ValueOrigin::Parameter(parameter) => Some(parameter),
            _ => None,
        })
    }

    /// The globals that the module started with.
    pub fn only_inherited(&self) -> Self {
        Self { all: self.scope.unrecorded().globals.clone(), of_macros: OrdMap::new(), ..self.clone() }
    }

    /// These globals, as a step sees them that stands inside the macros of `earlier`.
    pub fn inside_macros_of(&self, earlier: &Self) -> Self {
        Self { of_macros: earlier.of_macros.clone(), ..self.clone() }
    }

    /// What a file inherits that is imported here.
    pub fn for_import(&self) -> OrdMap<Rc<str>, Shared<GlobalArg>> {
        let mut inherited = self.all.clone();
        for (name, global) in &self.of_macros {
            inherited.insert(name.clone(), global.clone());
        }
        inherited
    }

    /// Resolves a declaration above the first `FROM`, and adds it to these globals.
    pub fn declare(
        &mut self,
        resolver: &ArgResolver<'_>,
        declaration: &ArgDeclaration,
        syntax: WordSyntax,
        macros: &MacroCalls,
    ) -> Result<ResolvedArg> {
        // About what it takes beside its text. Many modules of one file each have their own.
        const OVERHEAD: usize = 256;
        resolver.budget.spend_text(OVERHEAD)?;
        let fallback =
            if resolver.needs_fallback(declaration, macros) { self.fallback(&declaration.name) } else { None };
        let arg = resolver.resolve(declaration, syntax, macros, &|name| self.read(name), fallback);
        let mut arg = arg.map_err(|failure| failure.error)?;
        if self.scope.unrecorded().is_untrusted {
            arg.value = arg.value.map(|value| value.no_surer_than(Certainty::Generated));
        }
        if macros.parameter(&arg.name).is_some() {
            self.of_macros.insert(arg.name.clone(), self.global_for(&arg));
        } else {
            self.insert(&arg);
        }
        Ok(arg)
    }

    /// Makes `arg` a global that outlasts the macros around it.
    pub fn insert(&mut self, arg: &ResolvedArg) {
        self.all.insert(arg.name.clone(), self.global_for(arg));
    }

    fn global_for(&self, arg: &ResolvedArg) -> Shared<GlobalArg> {
        Shared(Rc::new(GlobalArg { value: arg.value.clone(), declaration: Some((self.module, arg.span)) }))
    }

    /// Gives the globals that took a parameter of the macro at `depth` the state that they had `before` its call.
    pub fn end_macro(&mut self, depth: usize, parameters: &[ArgDeclaration], before: &Self) {
        for declaration in parameters {
            let name = declaration.name.as_str();
            let origin = self.of_macros.get(name).and_then(|global| Some(&global.value.as_ref()?.origin));
            if !matches!(origin, Some(ValueOrigin::Parameter(given)) if given.owner == ParameterOwner::Macro { depth })
            {
                continue;
            }
            match before.of_macros.get(name) {
                Some(earlier) => self.of_macros.insert(name.into(), earlier.clone()),
                None => self.of_macros.remove(name),
            };
        }
    }
}

/// The global ARGs that need no declaration.
pub fn automatic_args(
    settings: &Settings,
    target: &Platform,
    stage: Option<&str>,
) -> OrdMap<Rc<str>, Shared<GlobalArg>> {
    let mut args = OrdMap::new();
    let mut add = |name: String, text: &str| {
        let (text, origin) = match settings.build_args.get(&name) {
            Some(given) => (given.as_str(), ValueOrigin::BuildArg),
            None => (text, ValueOrigin::Automatic),
        };
        let value = Value { text: text.into(), certainty: Certainty::Exact, origin, declaration: None };
        args.insert(name.into(), Shared(Rc::new(GlobalArg { value: Some(Rc::new(value)), declaration: None })));
    };
    add("TARGETSTAGE".into(), stage.unwrap_or("default"));
    let build = &settings.build_platform;
    let build_name = Platform { os_version: String::new(), os_features: Vec::new(), ..build.clone() }.to_string();
    for (prefix, name, platform) in [("BUILD", build_name, build), ("TARGET", target.to_string(), target)] {
        add(format!("{prefix}PLATFORM"), &name);
        add(format!("{prefix}OS"), &platform.os);
        add(format!("{prefix}OSVERSION"), &platform.os_version);
        add(format!("{prefix}ARCH"), &platform.architecture);
        add(format!("{prefix}VARIANT"), &platform.variant);
    }
    args
}

pub fn is_automatic_arg(name: &str) -> bool {
    let part = name.strip_prefix("BUILD").or_else(|| name.strip_prefix("TARGET"));
    name == "TARGETSTAGE" || matches!(part, Some("PLATFORM" | "OS" | "OSVERSION" | "ARCH" | "VARIANT"))
}
