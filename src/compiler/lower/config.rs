//! The instructions that set a field of the image config.

use std::collections::HashMap;
use std::rc::Rc;

use buildkit_llb::image_config::{Healthcheck, SetMember};
use buildkit_llb::{Action, File, Metadata, Owner};

use super::paths;
use super::stage::StageBuilder;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::scalar::{format_duration, quote};
use crate::base::text::{Span, path};
use crate::compiler::lint::rules::*;
use crate::syntax::expand::Syntax;
use crate::syntax::{Command, Pairs};

const SIGNALS: &str = "ABRT ALRM BUS CHLD CLD CONT FPE HUP ILL INT IO IOT KILL PIPE POLL PROF PWR QUIT RTMAX RTMIN \
    SEGV STKFLT STOP SYS TERM TRAP TSTP TTIN TTOU URG USR1 USR2 VTALRM WINCH XCPU XFSZ";

/// Where the stage last had each of the instructions of which only the last counts.
#[derive(Default)]
pub struct Singles(HashMap<&'static str, Span>);

impl StageBuilder<'_, '_> {
    pub fn env(&mut self, pairs: &Pairs) -> Result<()> {
        for (name, value) in self.pairs("ENV", pairs)? {
            self.warn(secrets_used_in_arg_or_env::check("ENV", &name));
            let (list, entry) = (&mut self.now.image.config.env, format!("{name}={value}"));
            let place = *self.now.env_places.entry(name.as_str().into()).or_insert(list.len());
            match list.get_mut(place) {
                Some(known) => (*known, self.now.env_in_order) = (entry, false),
                None => list.push(entry),
            }
            let value: Rc<str> = value.into();
            // An ENV outlasts a macro's ARG of the same name.
            self.shadowed.iter_mut().filter(|arg| *arg.name == name).for_each(|arg| arg.in_env = Some(value.clone()));
            self.now.env.set(&name, Some(value));
        }
        Ok(())
    }

    pub fn label(&mut self, pairs: &Pairs) -> Result<()> {
        let labels = self.pairs("LABEL", pairs)?;
        self.now.image.config.labels.extend(labels);
        Ok(())
    }

    /// All are expanded before any is set.
    fn pairs(&mut self, keyword: &str, pairs: &Pairs) -> Result<Vec<(String, String)>> {
        self.warn(legacy_key_value_format::check(keyword, pairs));
        let expand = |(key, value): &(String, String)| Ok((self.word(key)?, self.word(value)?));
        let expanded: Vec<(String, String)> = pairs.pairs.iter().map(expand).collect::<Result<_>>()?;
        self.record(
            expanded.iter().fold(keyword.to_owned(), |history, (key, value)| history + " " + key + "=" + value),
        )?;
        Ok(expanded)
    }

    pub fn workdir(&mut self, word: &str) -> Result<()> {
        let path = self.word(word)?;
        let is_absolute = paths::is_absolute(&path, &self.now.platform);
        // Without the base image's ENV, `$APP_HOME` may well be absolute.
        let is_unknown = !self.now.env_is_known && word.contains('$');
        self.warn(workdir_relative_path::check(&path, is_absolute || is_unknown, self.now.has_workdir));
        self.now.has_workdir = true;
        let config = &mut self.now.image.config;
        config.working_dir = paths::workdir(&config.working_dir, &path, &self.now.platform)?;

        let owner = (!config.user.is_empty()).then(|| Owner::parse(&config.user));
        let workdir = self.now.workdir();
        if workdir == "/" {
            return self.record("WORKDIR /".into());
        }
        let created = self.shared.plan.epoch.seconds.map(|seconds| seconds.wrapping_mul(1_000_000_000));
        let mkdir = Action::Mkdir { path: path::clean(&workdir), mode: 0o755, parents: true, owner, created };
        let name = self.next_name(&self.shown(&self.step.instruction.text, Syntax::word, &[]));
        let metadata = Metadata { ignore_cache: false, ..self.metadata(name) };
        self.now.tree.state = self.add(File::new(self.now.tree.state, mkdir), metadata)?;
        self.record_layer(format!("WORKDIR {workdir}"))
    }

    pub fn cmd(&mut self, command: &Command) -> Result<()> {
        self.now.image.config.cmd = self.start_command("CMD", command)?;
        self.now.image.config.args_escaped = true;
        Ok(())
    }

    pub fn entrypoint(&mut self, command: &Command) -> Result<()> {
        self.now.image.config.entrypoint = self.start_command("ENTRYPOINT", command)?;
        // The arguments of the base image's entry point don't fit this one.
        if !self.singles.0.contains_key("CMD") {
            self.now.image.config.cmd.clear();
        }
        Ok(())
    }

    fn start_command(&mut self, keyword: &'static str, command: &Command) -> Result<Vec<String>> {
        self.only_once(keyword);
        self.warn(json_args_recommended::check(keyword, command, &self.now.image.config.shell));
        let args = match command {
            Command::Exec(args) => args.clone(),
            Command::Shell(line) => self.in_shell(line.clone().unwrap_or_default()),
        };
        self.record(format!("{keyword} [{}]", Vec::from_iter(args.iter().map(|arg| quote(arg))).join(" ")))?;
        Ok(args)
    }

    pub fn in_shell(&self, line: String) -> Vec<String> {
        let default: &[&str] =
            if self.now.image.platform.is_windows() { &["cmd", "/S", "/C"] } else { &["/bin/sh", "-c"] };
        match self.now.image.config.shell.as_slice() {
            [] => default.iter().map(|word| (*word).to_owned()).chain([line]).collect(),
            shell => shell.iter().cloned().chain([line]).collect(),
        }
    }

    fn only_once(&mut self, keyword: &'static str) {
        let earlier = self.singles.0.insert(keyword, self.step.span());
        self.warn(multiple_instructions_disallowed::check(keyword, earlier));
    }

    pub fn healthcheck(&mut self, check: &Healthcheck) -> Result<()> {
        self.only_once("HEALTHCHECK");
        self.now.image.config.healthcheck = Some(check.clone());
        let [interval, timeout, period, start] =
            [check.interval, check.timeout, check.start_period, check.start_interval].map(format_duration);
        let times = format!("Interval:{interval} Timeout:{timeout} StartPeriod:{period} StartInterval:{start}");
        self.record(format!("HEALTHCHECK {{Test:[{}] {times} Retries:{}}}", check.test.join(" "), check.retries))
    }

    pub fn maintainer(&mut self, name: &str) -> Result<()> {
        self.now.image.author = name.into();
        self.record(format!("MAINTAINER {name}"))
    }

    pub fn onbuild(&mut self, trigger: &str) -> Result<()> {
        self.shared.budget.spend_text(trigger.len())?;
        let trigger = self.with_native_line_ends(trigger.into());
        self.now.image.config.on_build.push(trigger);
        Ok(())
    }

    pub fn shell(&mut self, shell: &[String]) -> Result<()> {
        self.now.image.config.shell = shell.to_vec();
        self.record(format!("SHELL [{}]", shell.join(" ")))
    }

    pub fn stop_signal(&mut self, word: &str) -> Result<()> {
        let signal = self.word(word)?;
        if !is_signal(&signal) {
            let error = Diagnostic::invalid(format!("`{signal}` is not a signal"))
                .hint("write a name such as SIGTERM, or a number");
            return Err(error.suggesting(signal.trim_start_matches("SIG"), SIGNALS.split(' ')));
        }
        self.record(format!("STOPSIGNAL {signal}"))?;
        self.now.image.config.stop_signal = signal;
        Ok(())
    }

    pub fn user(&mut self, word: &str) -> Result<()> {
        self.now.image.config.user = self.word(word)?;
        self.record(format!("USER {}", self.now.image.config.user))
    }

    pub fn volume(&mut self, words: &[String]) -> Result<()> {
        let paths: Vec<String> = words.iter().map(|word| self.word(word)).collect::<Result<_>>()?;
        if let Some((word, _)) = words.iter().zip(&paths).find(|(_, path)| path.is_empty()) {
            return Err(Diagnostic::invalid(format!("the volume `{word}` expands to nothing")).marking(word));
        }
        self.record(format!("VOLUME [{}]", paths.join(" ")))?;
        self.now.image.config.volumes.extend(paths.into_iter().map(|path| (path, SetMember {})));
        Ok(())
    }
}

fn is_signal(text: &str) -> bool {
    let upper = text.to_uppercase();
    let name = upper.strip_prefix("SIG").unwrap_or(&upper);
    let is_realtime = |prefix: &str, last: u8| (1..=last).any(|offset| name == format!("{prefix}{offset}"));
    let is_named =
        || SIGNALS.split(' ').any(|known| known == name) || is_realtime("RTMIN+", 15) || is_realtime("RTMAX-", 14);
    text.parse::<i64>().map_or_else(|_| is_named(), |number| number != 0)
}
