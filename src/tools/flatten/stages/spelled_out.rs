//! `ENV --from` and `--expand`, which plain Dockerfile can say only with the values that they have now.

use crate::base::diagnostic::Result;
use crate::base::limits::Budget;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{fixed_arg, unknown_image_env};
use crate::compiler::model::args::{Certainty, Definition, Environment, VariableChange, VariableRead};
use crate::compiler::model::{PlannedStep, Step};
use crate::syntax::expand::ExpandMode;
use crate::syntax::{EnvFromArguments, Word};
use crate::tools::flatten::dependence::Dependence;
use crate::tools::flatten::not_plain;
use crate::tools::flatten::quoting::{self, literal};

/// The line for a `CMD --expand` or an `ENTRYPOINT --expand`.
pub fn command(
    step: &Step,
    words: &[Word],
    environment: &Environment,
    dependence: &Dependence,
    report: &mut Report,
) -> Result<String> {
    let budget = Budget::default();
    let mut args = Vec::new();
    for word in words {
        let expansion = ExpandMode::HEREDOC.expand(word, &mut |name| environment.get(name).cloned(), &budget)?;
        for used in &expansion.uses {
            let read = environment.read(&used.name).at(&used.name, used.span);
            if read.certainty == Certainty::Assumed {
                report.warn(unknown_image_env::check([&read]), &step.instruction, &step.chain);
            }
            if read.definition != Definition::Unknown && dependence.may_change(&read) {
                report.warn(fixed_arg::finding(&read.name, read.span), &step.instruction, &step.chain);
            }
        }
        args.push(serde_json::Value::from(expansion.text).to_string());
    }
    Ok(format!("{} [{}]", step.instruction.keyword(), args.join(", ")))
}

/// The line for an `ENV --from`, unless it sets nothing.
pub fn env(
    planned: &PlannedStep,
    arguments: &EnvFromArguments,
    dependence: &Dependence,
    escape: char,
    report: &mut Report,
) -> Result<Option<String>> {
    let (step, from) = (&planned.step, &arguments.from);
    if let Some(failure) = &planned.effect.failure {
        return Err(failure.error.clone());
    }
    let mut pairs = Vec::new();
    for change in &planned.effect.changes {
        let VariableChange::Env { name, value, reads } = change else {
            let what = format!("all the variables of `{from}`, since some come from an image");
            let remedy = format!("name those that its files set: ENV --from={from} NAME…");
            return Err(not_plain(&what, &remedy).marking(from.span()));
        };
        let Some(taken) = reads.first() else { continue };
        if taken.definition.span().is_none() && taken.certainty == Certainty::Assumed {
            let what = format!("the value that an image gives to {name}");
            return Err(not_plain(&what, &format!("spell it out: ENV {name}=…")).marking(taken.span));
        }
        report.warn(unknown_image_env::check(reads), &step.instruction, &step.chain);
        if dependence.is_derived(taken.definition) {
            report.warn(fixed_arg::finding(name, taken.span), &step.instruction, &step.chain);
        }
        quoting::require_key(name)?;
        pairs.push(format!("{}={}", literal(name, escape)?, word_for(&value.text, reads.get(1), escape)?));
    }
    Ok(if pairs.is_empty() { None } else { Some(format!("{} {}", step.instruction.keyword(), pairs.join(" "))) })
}

/// A joined `PATH` keeps reading the stage's own, which an image may have set.
fn word_for(text: &str, own_path: Option<&VariableRead>, escape: char) -> Result<String> {
    match own_path.and_then(|own| text.strip_suffix(own.text.as_deref()?)) {
        Some("") => Ok("$PATH".into()),
        Some(new_entries) => Ok(literal(new_entries, escape)? + "$PATH"),
        None => literal(text, escape),
    }
}
