//! `RUN`.

use std::collections::BTreeMap;

use buildkit_llb::{Exec, Mount, MountKind, pb};

use super::graph::GraphWriter;
use super::state::StageState;
use super::step::{COMMAND_KEY, CurrentStep};
use super::{Lowering, mount};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::path;
use crate::compiler::model::Module;
use crate::compiler::model::args::{Environment, is_proxy_arg};
use crate::compiler::settings::Settings;
use crate::syntax::expand::ExpandMode;
use crate::syntax::{CommandForm, Heredoc, Instruction, RunArguments, Word};

pub fn lower(
    run: &RunArguments,
    lowering: &mut Lowering<'_>,
    step: &mut CurrentStep<'_, '_>,
    state: &mut StageState,
) -> Result<()> {
    let (settings, instruction) = (lowering.settings, step.instruction());
    // The image's vertex keeps its platform as it was written, but a command's is normalized.
    let runs_on = state.runs_on.clone().map(buildkit_llb::Platform::normalized);
    let mut exec =
        Exec::new(state.file_system.state, [""; 0], runs_on.as_ref().unwrap_or(&lowering.plan.platform).clone());
    lowering.contexts.note_read(state.file_system, "/");
    set_command(run, instruction, &mut exec, &mut lowering.graph, state)?;

    let process = &mut exec.process;
    process.env = step.environment.for_command();
    process.cwd = state.workdir();
    process.user.clone_from(&state.image.config.user);
    process.proxy_env = proxies(settings, step.module);
    let texts = process.env.iter().chain([&process.cwd, &process.user]);
    step.words.budget().spend_text(texts.map(|text| text.len() + size_of::<String>()).sum())?;

    mount::lower(&run.mounts, &mut exec, lowering, step, state)?;
    set_sandbox(&mut exec, settings);
    exec.network = run.network.unwrap_or(exec.network);
    exec.security = run.security;
    let has_devices = settings.caps.has("exec.meta.cdi");
    exec.devices = run.devices.iter().filter(|device| !device.optional || has_devices).cloned().collect();

    let secrets: Vec<&str> = exec.secret_env.iter().map(|secret| secret.name.as_str()).collect();
    let shown = match script_of(run, instruction) {
        Some(script) => {
            let line = format!("{} ({})", instruction.line, summary(&script.body));
            step.shown(&Word::standing_at(&line, instruction.span), ExpandMode::command, &secrets)
        }
        None => step.shown(&instruction.line, ExpandMode::command, &secrets),
    };
    let name = step.next_name(&shown, runs_on.as_ref());
    let mut metadata = step.metadata(name, &mut lowering.graph);
    metadata.description.push((COMMAND_KEY, step.without_passwords(&instruction.line).into_owned()));
    if settings.caps.has("exec.meta.linux.resources") {
        metadata.resources = settings.sandbox.resources.clone().map(Box::new);
    }
    let history = history(step.environment, &exec.process.args);
    state.file_system.state = lowering.graph.add(exec, metadata)?;
    step.record_layer(state, history)
}

pub fn require_program(run: &RunArguments) -> Result<()> {
    match &run.command {
        CommandForm::Exec(args) if args.is_empty() => Err(Diagnostic::invalid("RUN [] names no program")),
        _ => Ok(()),
    }
}

fn script_of<'a>(run: &RunArguments, instruction: &'a Instruction) -> Option<&'a Heredoc> {
    if run.is_script { instruction.heredocs.first() } else { None }
}

fn set_command(
    run: &RunArguments,
    instruction: &Instruction,
    exec: &mut Exec,
    graph: &mut GraphWriter<'_>,
    state: &StageState,
) -> Result<()> {
    require_program(run)?;
    exec.process.args = match (&run.command, script_of(run, instruction)) {
        (CommandForm::Exec(args), _) => args.clone(),
        (CommandForm::Shell(line), None) => {
            state.in_shell(state.with_native_line_ends(Heredoc::append_all(line, &instruction.heredocs)))
        }
        (CommandForm::Shell(_), Some(script)) => {
            let content = script.content(state.keeps_crlf()).to_string();
            if content.starts_with("#!") && !state.image.platform.is_windows() {
                let name = &script.marker.name;
                let from = graph.add_inline_file(&path::absolute(name), 0o755, content)?;
                let kind = MountKind::Bind { from, selector: "/".into(), read_only: true };
                exec.mounts.push(Mount { target: "/dev/pipes/".into(), kind });
                state.in_shell(path::clean(&format!("/dev/pipes/{name}")))
            } else {
                state.in_shell(content)
            }
        }
    };
    Ok(())
}

/// Of two spellings, the one in lower case wins.
fn proxies(settings: &Settings, module: &Module) -> Option<pb::ProxyEnv> {
    let mut given = BTreeMap::new();
    for (name, value) in settings.build_args.iter().filter(|(name, _)| is_proxy_arg(name)) {
        given.insert(name.to_ascii_lowercase(), value.as_str());
    }
    for (name, value) in module.scope().proxies() {
        given.insert(name.to_ascii_lowercase(), value);
    }
    if given.is_empty() {
        return None;
    }
    let value = |name: &str| given.get(name).copied().unwrap_or_default().to_owned();
    Some(pb::ProxyEnv {
        http_proxy: value("http_proxy"),
        https_proxy: value("https_proxy"),
        ftp_proxy: value("ftp_proxy"),
        no_proxy: value("no_proxy"),
        all_proxy: value("all_proxy"),
    })
}

/// Like BuildKit, this leaves out the build's options that the engine lacks.
pub fn set_sandbox(exec: &mut Exec, settings: &Settings) {
    let (sandbox, caps) = (&settings.sandbox, &settings.caps);
    exec.network = sandbox.network;
    exec.process.hostname.clone_from(&sandbox.hostname);
    exec.process.extra_hosts.clone_from(&sandbox.extra_hosts);
    if caps.has("exec.meta.ulimit") {
        exec.process.ulimit.clone_from(&sandbox.ulimits);
    }
    if caps.has("exec.meta.cgroup.parent") {
        exec.process.cgroup_parent.clone_from(&sandbox.cgroup_parent);
    }
    if sandbox.shm_size > 0 && caps.has("exec.mount.tmpfs.size") {
        let kind = MountKind::Tmpfs { size: sandbox.shm_size, selector: String::new(), read_only: false };
        exec.mounts.push(Mount { target: "/dev/shm".into(), kind });
    }
}

/// `RUN |2 A=1 B=2 /bin/sh -c make # buildkit`.
fn history(environment: &Environment, command: &[String]) -> String {
    let args = environment.args_for_history();
    let mut history = if args.is_empty() { "RUN ".to_owned() } else { format!("RUN |{} ", args.len()) };
    for (name, text) in args {
        history.extend([name, "=", text, " "]);
    }
    history + &command.join(" ") + " # buildkit"
}

fn summary(script: &str) -> String {
    let mut lines = script.trim().lines();
    let first = lines.next().unwrap_or_default();
    if lines.next().is_some() { format!("{first}...") } else { first.to_owned() }
}
