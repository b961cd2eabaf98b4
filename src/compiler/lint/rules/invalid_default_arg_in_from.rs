//! A Dockerfile should build without any `--build-arg`.

use std::collections::BTreeMap;

use buildkit_llb::ImageRef;

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::compiler::model::args::{ArgResolver, GlobalScope, MacroCalls, evaluate};
use crate::compiler::model::{Module, StageDefinition};
use crate::syntax::reference::is_reference;

pub static RULE: Rule = Rule::new("InvalidDefaultArgInFrom", "Each FROM names a valid image without any --build-arg")
    .page("invalid-default-arg-in-from")
    .ignoring_comments();

pub fn check<'a>(module: &'a Module, resolver: &ArgResolver<'_>) -> Vec<(&'a StageDefinition, Diagnostic)> {
    let defaults =
        if resolver.build_args.is_empty() { Some(module.globals.clone()) } else { defaults(module, resolver) };
    let Some(defaults) = defaults else { return Vec::new() };
    let mut findings = Vec::new();
    for stage in module.stages() {
        let (Some(from), None) = (stage.written(), stage.base.import()) else { continue };
        let (word, globals) = (&from.base, defaults.inside_macros_of(&stage.from.globals));
        let evaluation = evaluate(word, stage.from.instruction.syntax, resolver.budget, &|name| globals.read(name));
        let Ok(name) = evaluation.expansion else { continue };
        // With `BASE=./x`, `$BASE` is an import. With an empty `REGISTRY`, `$REGISTRY/alpine` is a broken image name.
        let starts_with_value =
            evaluation.reads.first().and_then(|read| read.text.as_deref()).is_none_or(|text| !text.is_empty());
        let is_import = is_reference(word) || (is_reference(&name.text) && name.hole.is_none() && starts_with_value);
        if !is_import && name.text.parse::<ImageRef>().is_err() {
            let finding = RULE.finding(format!("without a --build-arg, `{word}` is not the name of an image"));
            findings.push((&**stage, finding.marking(word.span())));
        }
    }
    findings
}

/// The module's globals in a build without arguments. What an importer or a macro gives counts as a default.
fn defaults(module: &Module, resolver: &ArgResolver<'_>) -> Option<GlobalScope> {
    let no_build_args = BTreeMap::new();
    let resolver = ArgResolver { build_args: &no_build_args, ..*resolver };
    let mut globals = module.globals.only_inherited();
    for global in &module.declarations {
        if global.arg.took_parameter_of_macro() {
            continue;
        }
        // A default that read a macro's parameter can't be evaluated again outside that macro, and is taken as it is.
        if global.arg.took_its_default() && global.arg.reads.iter().any(|read| read.definition.is_of_macro()) {
            globals.insert(&global.arg);
            continue;
        }
        let instruction = &global.step.instruction;
        let declaration = instruction.declarations().get(global.position)?;
        globals.declare(&resolver, declaration, instruction.syntax, &MacroCalls::default()).ok()?;
    }
    Some(globals)
}
