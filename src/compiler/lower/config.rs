//! The instructions that set a field of the image config.

use std::collections::HashMap;

use buildkit_llb::image_config::{Healthcheck, SetMember};
use buildkit_llb::{Action, File, Metadata, Owner};

use super::graph::GraphWriter;
use super::paths;
use super::state::StageState;
use super::step::CurrentStep;
use super::words::WordExpander;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::scalar::{format_duration, quote};
use crate::base::text::{Span, path};
use crate::compiler::lint::rules::{
    json_args_recommended, legacy_key_value_format, multiple_instructions_disallowed, secrets_used_in_arg_or_env,
    workdir_relative_path,
};
use crate::compiler::model::args::VariableChange;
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

pub fn arg(step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    let mut history = String::from("ARG");
    for change in &step.planned.effect.changes {
        let VariableChange::Arg(arg) = change else { continue };
        step.words.warn(secrets_used_in_arg_or_env::check("ARG", &arg.name, Some(arg.span)));
        history.extend([" ", &arg.name]);
        if let Some(text) = arg.text() {
            history.extend(["=", text]);
        }
    }
    step.record(state, history)
}

/// The history shows each ARG that gets its earlier value back as if it were declared again.
pub fn end_macro(step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    for change in &step.planned.effect.changes {
        if let VariableChange::Restore(saved) = change
            && let Some(text) = saved.declared_text()
        {
            step.record(state, format!("ARG {}={text}", saved.name))?;
        }
    }
    Ok(())
}

pub fn env(assignments: &Assignments, step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    step.words.warn(legacy_key_value_format::check("ENV", assignments));
    for change in &step.planned.effect.changes {
        if let VariableChange::Env { name, value, .. } = change {
            step.words.warn(secrets_used_in_arg_or_env::check("ENV", name, value.declaration));
        }
    }
    record_env(step, state)
}

/// The planner has set the variables. An `ENV --from` that finds none leaves no trace.
pub fn record_env(step: &CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    let mut pairs = String::new();
    for change in &step.planned.effect.changes {
        if let VariableChange::Env { name, value, .. } = change {
            pairs.extend([" ", name, "=", &value.text]);
        }
    }
    if pairs.is_empty() { Ok(()) } else { step.record(state, format!("ENV{pairs}")) }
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

/// `epoch` is the time that the folder gets, in seconds.
pub fn workdir(
    word: &Word,
    graph: &mut GraphWriter<'_>,
    epoch: Option<i64>,
    step: &mut CurrentStep<'_, '_>,
    state: &mut StageState,
) -> Result<()> {
    let path = step.words.expand(word)?;
    let is_absolute = paths::is_absolute(&path.text, &state.platform);
    // Without the base image's ENV, `$APP_HOME` may well be absolute.
    if !is_absolute && path.is_known && !state.has_workdir && !step.environment.lacks_generated_file() {
        step.words.warn(workdir_relative_path::finding(&path.text, path.span));
    }
    state.has_workdir = true;
    state.workdir_is_known = path.is_known && (is_absolute || state.workdir_is_known);
    let config = &mut state.image.config;
    if let Some(workdir) = path.judge(|path| paths::workdir(&config.working_dir, path, &state.platform))? {
        config.working_dir = workdir;
    }

    let owner = if config.user.is_empty() { None } else { Some(Owner::parse(&config.user)) };
    let workdir = state.workdir();
    if workdir == "/" {
        return step.record(state, "WORKDIR /".into());
    }
    let created = epoch.map(|seconds| seconds.wrapping_mul(1_000_000_000));
    let mkdir = Action::Mkdir { path: path::clean(&workdir), mode: 0o755, parents: true, owner, created };
    let name = step.next_name(&step.shown(&step.instruction().line, ExpandMode::word, &[]), Some(&state.platform));
    let metadata = Metadata { ignore_cache: false, ..step.metadata(name, graph) };
    state.file_system.state = graph.add(File::new(state.file_system.state, mkdir), metadata)?;
    step.record_layer(state, format!("WORKDIR {workdir}"))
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
