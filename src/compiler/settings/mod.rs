//! All that a build is told, in the same form from the gateway and from the command line.

mod caps;

use std::collections::BTreeMap;
use std::rc::Rc;

use buildkit_llb::image_config::ImageConfig;
use buildkit_llb::{Local, Platform, ResolveMode, pb};
pub use caps::{Caps, unsupported};

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;
use crate::base::text::scalar::parse_bool;
use crate::compiler::sources::{NamedContexts, Origin, Role, Source};
use crate::syntax::checks::Checks;

/// The options of one build, and what its engine can do.
#[derive(Debug)]
pub struct Settings {
    pub context: Rc<Source>,
    /// A root from stdin or from a URL has none.
    pub root_folder: Option<Rc<Source>>,
    pub named_contexts: NamedContexts,
    pub inputs: BTreeMap<String, FrontendInput>,
    /// From `--generated`: what stands for the output of a stage, by its name in the progress output.
    pub stand_ins: BTreeMap<String, Origin>,
    pub target: Option<String>,
    pub build_args: BTreeMap<String, String>,
    pub labels: BTreeMap<String, String>,
    /// The stages whose cache is ignored; an empty list means all.
    pub no_cache: Option<Vec<String>>,
    pub build_platform: Platform,
    /// Steps are named with their platform.
    pub multi_platform: bool,
    pub resolve_mode: ResolveMode,
    pub sandbox: Sandbox,
    /// Takes the place of the root's `# check=`.
    pub checks: Option<Checks>,
    /// `DOCKERFILEX_LOCK=off` turns it off.
    pub obeys_lock: bool,
    /// From `DOCKERFILEX_RUN`.
    pub trial_run: Option<TrialRun>,
    pub caps: Caps,
    pub client: Client,
    pub max_depth: usize,
    /// Without a daemon, a local path may climb out of its folder.
    pub may_leave_context: bool,
    /// Nothing is built, so a `FROM` may name an ARG that has no value yet.
    pub allows_open_bases: bool,
    /// Only tests turn it off, to show that sharing changes no result.
    pub shares_modules: bool,
}

/// LLB that the client gave the frontend, as bake does for a `target:` context.
#[derive(Debug)]
pub struct FrontendInput {
    pub definition: pb::Definition,
    pub config: Option<Rc<ImageConfig>>,
}

/// The wish to run the target once it is built.
#[derive(Debug)]
pub struct TrialRun {
    /// It takes the place of the image's `CMD`.
    pub command: Option<Vec<String>>,
}

/// What holds for every `RUN`.
#[derive(Debug, Default)]
pub struct Sandbox {
    pub hostname: String,
    pub extra_hosts: Vec<pb::HostIp>,
    pub network: pb::NetMode,
    pub shm_size: i64,
    pub ulimits: Vec<pb::Ulimit>,
    pub cgroup_parent: String,
    pub resources: Option<pb::LinuxResources>,
}

/// How ops find the client that serves local folders.
#[derive(Debug, Default)]
pub struct Client {
    pub session: Option<String>,
    /// For the folders that another session serves.
    pub sessions: BTreeMap<String, String>,
    /// Stands in for the session where there is none yet.
    pub unique: Option<String>,
    pub shared_keys: BTreeMap<String, String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            context: Source::new(Role::Context, Origin::Local("context".into())),
            root_folder: None,
            named_contexts: NamedContexts::default(),
            inputs: BTreeMap::new(),
            stand_ins: BTreeMap::new(),
            target: None,
            build_args: BTreeMap::new(),
            labels: BTreeMap::new(),
            no_cache: None,
            build_platform: Platform::native(),
            multi_platform: false,
            resolve_mode: ResolveMode::Default,
            sandbox: Sandbox::default(),
            checks: None,
            obeys_lock: true,
            trial_run: None,
            caps: Caps::default(),
            client: Client::default(),
            max_depth: limits::DEPTH,
            may_leave_context: false,
            allows_open_bases: false,
            shares_modules: true,
        }
    }
}

impl Settings {
    /// Takes the build arguments, and what the `BUILDKIT_*` and `DOCKERFILEX_*` ones among them say.
    pub fn set_build_args(&mut self, args: BTreeMap<String, String>) -> Result<()> {
        if let Some(options) = args.get("BUILDKIT_DOCKERFILE_CHECK") {
            let in_argument =
                |error: Diagnostic| Diagnostic::invalid(format!("BUILDKIT_DOCKERFILE_CHECK: {}", error.summary()));
            self.checks = Some(Checks::parse(options).map_err(in_argument)?);
        }
        if let Some(hostname) = args.get("BUILDKIT_SANDBOX_HOSTNAME").filter(|name| !name.is_empty()) {
            self.sandbox.hostname.clone_from(hostname);
        }
        if let Some(value) = args.get("BUILDKIT_MULTI_PLATFORM").and_then(|value| parse_bool(value)) {
            self.multi_platform = value;
        }
        self.obeys_lock = match args.get("DOCKERFILEX_LOCK").map_or("", String::as_str) {
            "" | "on" => true,
            "off" => false,
            other => return Err(Diagnostic::invalid(format!("DOCKERFILEX_LOCK is `on` or `off`, not `{other}`"))),
        };
        self.trial_run = match args.get("DOCKERFILEX_RUN").map_or("", String::as_str) {
            "" | "0" => None,
            "1" => Some(TrialRun { command: None }),
            other => Some(TrialRun { command: Some(command_to_run(other)?) }),
        };
        self.build_args = args;
        Ok(())
    }
}

fn command_to_run(value: &str) -> Result<Vec<String>> {
    serde_json::from_str(value).map_err(|_| {
        Diagnostic::invalid(format!("DOCKERFILEX_RUN is 1, 0 or a JSON array of strings, not `{value}`"))
            .hint(r#"to run a command of your own, pass --build-arg 'DOCKERFILEX_RUN=["npm", "test"]'"#)
    })
}

impl Client {
    pub fn local(&self, name: &str, shared_key: String) -> Local {
        Local {
            name: name.into(),
            session: self.sessions.get(name).or(self.session.as_ref()).cloned(),
            unique: self.unique.clone(),
            shared_key_hint: Some(shared_key),
            ..Local::default()
        }
    }
}
