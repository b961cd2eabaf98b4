//! `RUN`.

use std::collections::BTreeMap;

use buildkit_llb::{Exec, Mount, MountKind, pb};

use super::stage::{COMMAND_KEY, StageBuilder};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::path;
use crate::compiler::load::is_proxy_arg;
use crate::compiler::plan::Input;
use crate::syntax::expand::Syntax;
use crate::syntax::{Command, Heredoc, Run};

impl StageBuilder<'_, '_> {
    pub fn run(&mut self, run: &Run, inputs: &[Option<Input>]) -> Result<()> {
        let platform = self.now.runs_on.as_ref().unwrap_or(&self.shared.plan.platform).clone();
        let mut exec = Exec::new(self.now.tree.state, [""; 0], platform);
        self.shared.contexts.read(self.now.tree, "/");
        self.set_command(run, &mut exec)?;
        self.set_environment(&mut exec)?;
        for (fields, input) in run.mounts.iter().zip(inputs) {
            self.mount(fields, input.as_ref(), &mut exec)?;
        }
        self.set_sandbox(run, &mut exec);
        let history = self.history(&exec.process.args);

        let text = &self.step.instruction.text;
        let summary =
            run.heredocs.first().filter(|_| run.is_script).map(|script| format!(" ({})", summary(&script.body)));
        let secrets: Vec<&str> = exec.secret_env.iter().map(|secret| secret.name.as_str()).collect();
        let shown = self.shown(&format!("{text}{}", summary.unwrap_or_default()), Syntax::command, &secrets);
        let name = self.progress.name(self.step, &shown, self.now.runs_on.as_ref(), Some(&self.now.env));
        let mut metadata = self.metadata(name);
        metadata.description.push((COMMAND_KEY, self.without_import_passwords(text.clone())));
        let settings = self.shared.settings;
        metadata.resources =
            settings.sandbox.resources.clone().filter(|_| settings.caps.has("exec.meta.linux.resources")).map(Box::new);
        self.now.tree.state = self.add(exec, metadata)?;
        self.record_layer(history)
    }

    fn set_command(&mut self, run: &Run, exec: &mut Exec) -> Result<()> {
        let line = match (&run.command, run.heredocs.first().filter(|_| run.is_script)) {
            (Command::Exec(args), _) if args.is_empty() => return Err(Diagnostic::invalid("RUN [] names no program")),
            (Command::Exec(args), _) => {
                exec.process.args.clone_from(args);
                return Ok(());
            }
            (_, Some(script)) => script.content(),
            (Command::Shell(line), None) => Heredoc::append_all(line.as_deref().unwrap_or_default(), &run.heredocs),
        };
        let line = self.with_native_line_ends(line);
        let is_program = run.is_script && line.starts_with("#!") && !self.now.image.platform.is_windows();
        let line = match run.heredocs.first().filter(|_| is_program) {
            Some(script) => {
                let from = self.inline_file(&path::absolute(&script.name), 0o755, line)?;
                let kind = MountKind::Bind { from, selector: "/".into(), read_only: true };
                exec.mounts.push(Mount { target: "/dev/pipes/".into(), kind });
                path::clean(&format!("/dev/pipes/{}", script.name))
            }
            None => line,
        };
        exec.process.args = self.in_shell(line);
        Ok(())
    }

    fn set_environment(&self, exec: &mut Exec) -> Result<()> {
        let process = &mut exec.process;
        process.env = self.now.env.to_list();
        process.cwd = self.now.workdir();
        process.user.clone_from(&self.now.image.config.user);
        process.proxy_env = self.proxies();
        let texts = process.env.iter().chain([&process.cwd, &process.user]);
        self.shared.budget.spend_text(texts.map(|text| text.len() + size_of::<String>()).sum())
    }

    /// Of two spellings, the one in lower case wins.
    fn proxies(&self) -> Option<pb::ProxyEnv> {
        let of_build = self.shared.settings.build_args.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let of_imports = self.module.scope.parameters.iter().map(|(name, parameter)| (&**name, &*parameter.value));
        let given = of_build.chain(of_imports).filter(|(name, _)| is_proxy_arg(name));
        let given: BTreeMap<String, &str> = given.map(|(name, value)| (name.to_ascii_lowercase(), value)).collect();
        let [http_proxy, https_proxy, ftp_proxy, no_proxy, all_proxy] =
            ["http_proxy", "https_proxy", "ftp_proxy", "no_proxy", "all_proxy"]
                .map(|name| given.get(name).copied().unwrap_or_default().into());
        (!given.is_empty()).then_some(pb::ProxyEnv { http_proxy, https_proxy, ftp_proxy, no_proxy, all_proxy })
    }

    /// Like BuildKit, this leaves out the build's options that the engine lacks.
    fn set_sandbox(&self, run: &Run, exec: &mut Exec) {
        let (sandbox, caps) = (&self.shared.settings.sandbox, &self.shared.settings.caps);
        exec.network = run.network.unwrap_or(sandbox.network);
        exec.security = run.security;
        exec.devices =
            run.devices.iter().filter(|device| !device.optional || caps.has("exec.meta.cdi")).cloned().collect();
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
    fn history(&self, args: &[String]) -> String {
        let mut history = String::from("RUN ");
        if !self.now.args.is_empty() {
            history += &format!("|{} ", self.now.args.len());
        }
        for (name, declared) in &self.now.args {
            history.extend([name, "=", self.now.env.get(name).or(declared.as_deref()).unwrap_or_default(), " "]);
        }
        history + &args.join(" ") + " # buildkit"
    }
}

fn summary(script: &str) -> String {
    let mut lines = script.trim().lines();
    format!("{}{}", lines.next().unwrap_or_default(), if lines.next().is_some() { "..." } else { "" })
}
