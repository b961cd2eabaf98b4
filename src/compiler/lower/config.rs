//! The instructions that set a field of the image config.

use std::collections::HashMap;

use buildkit_llb::image_config::{Healthcheck, SetMember};

use super::state::StageState;
use super::step::CurrentStep;
use super::words::WordExpander;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::Span;
use crate::base::text::scalar::{format_duration, quote};
use crate::compiler::lint::rules::{json_args_recommended, legacy_key_value_format, multiple_instructions_disallowed};
use crate::syntax::expand::ExpandMode;
use crate::syntax::{Assignments, CommandForm, Word};

/// Where a stage last had each of the instructions of which only the last counts.
#[derive(Default)]
pub struct OverridingSteps(HashMap<&'static str, Span>);

impl OverridingSteps {
    fn note(&mut self, keyword: &'static str, step: &mut CurrentStep<'_, '_>) {
        let earlier = self.0.insert(keyword, step.instruction().span);
        step.words.warn(multiple_instructions_disallowed::check(keyword, earlier));
    }
}

/// The command of a `CMD --expand` or an `ENTRYPOINT --expand`.
pub fn expanded_command(written: &[Word], words: &mut WordExpander<'_>) -> Result<CommandForm> {
    let mut args = Vec::with_capacity(written.len());
    for word in written {
        args.push(words.expand_as(ExpandMode::HEREDOC, word)?.text);
    }
    Ok(CommandForm::Exec(args))
}

pub fn label(assignments: &Assignments, step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    step.words.warn(legacy_key_value_format::check("LABEL", assignments));
    let mut history = String::from("LABEL");
    for (key, value) in &assignments.pairs {
        let (key, value) = (step.words.expand(key)?.text, step.words.expand(value)?.text);
        history.extend([" ", &key, "=", &value]);
        state.image.config.labels.insert(key, value);
    }
    step.record(state, history)
}

pub fn cmd(
    command: &CommandForm,
    step: &mut CurrentStep<'_, '_>,
    state: &mut StageState,
    overriding: &mut OverridingSteps,
) -> Result<()> {
    overriding.note("CMD", step);
    state.image.config.cmd = start_command("CMD", command, step, state)?;
    state.image.config.args_escaped = true;
    Ok(())
}

pub fn entrypoint(
    command: &CommandForm,
    step: &mut CurrentStep<'_, '_>,
    state: &mut StageState,
    overriding: &mut OverridingSteps,
) -> Result<()> {
    overriding.note("ENTRYPOINT", step);
    state.image.config.entrypoint = start_command("ENTRYPOINT", command, step, state)?;
    // The arguments of the base image's entry point don't fit this one.
    if !overriding.0.contains_key("CMD") {
        state.image.config.cmd.clear();
    }
    Ok(())
}

fn start_command(
    keyword: &str,
    command: &CommandForm,
    step: &mut CurrentStep<'_, '_>,
    state: &mut StageState,
) -> Result<Vec<String>> {
    // A file that is not known may have set a SHELL.
    if !step.environment.lacks_generated_file() {
        step.words.warn(json_args_recommended::check(keyword, command, &state.image.config.shell));
    }
    let args = match command {
        CommandForm::Exec(args) => args.clone(),
        CommandForm::Shell(line) => state.in_shell(line.clone()),
    };
    let quoted: Vec<String> = args.iter().map(|arg| quote(arg)).collect();
    step.record(state, format!("{keyword} [{}]", quoted.join(" ")))?;
    Ok(args)
}

pub fn healthcheck(
    check: &Healthcheck,
    step: &mut CurrentStep<'_, '_>,
    state: &mut StageState,
    overriding: &mut OverridingSteps,
) -> Result<()> {
    overriding.note("HEALTHCHECK", step);
    state.image.config.healthcheck = Some(check.clone());
    let [interval, timeout, period, start] =
        [check.interval, check.timeout, check.start_period, check.start_interval].map(format_duration);
    let times = format!("Interval:{interval} Timeout:{timeout} StartPeriod:{period} StartInterval:{start}");
    step.record(state, format!("HEALTHCHECK {{Test:[{}] {times} Retries:{}}}", check.test.join(" "), check.retries))
}

pub fn maintainer(name: &str, step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    state.image.author = name.into();
    step.record(state, format!("MAINTAINER {name}"))
}

pub fn onbuild(trigger: &str, step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    step.words.budget().spend_text(trigger.len())?;
    let trigger = state.with_native_line_ends(trigger.into());
    state.image.config.on_build.push(trigger);
    Ok(())
}

pub fn shell(shell: &[String], step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    state.image.config.shell = shell.to_vec();
    step.record(state, format!("SHELL [{}]", shell.join(" ")))
}

pub fn user(word: &Word, step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    let user = step.words.expand(word)?.text;
    step.record(state, format!("USER {user}"))?;
    state.image.config.user = user;
    Ok(())
}

pub fn volume(written: &[Word], step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    let paths = read_volumes(written, &mut step.words)?;
    step.record(state, format!("VOLUME [{}]", paths.join(" ")))?;
    state.image.config.volumes.extend(paths.into_iter().map(|path| (path, SetMember {})));
    Ok(())
}

pub fn read_volumes(written: &[Word], words: &mut WordExpander<'_>) -> Result<Vec<String>> {
    let mut paths = Vec::new();
    for word in written {
        let path = words.expand(word)?;
        if path.text.is_empty() {
            path.refuse(Diagnostic::invalid(format!("the volume `{word}` expands to nothing")))?;
        }
        paths.push(path.text);
    }
    Ok(paths)
}
