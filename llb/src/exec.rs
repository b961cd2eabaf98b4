//! Ops that run a process.

use std::collections::BTreeMap;

use crate::marshal::{Inputs, used_caps};
use crate::{Platform, State, pb};

const NO_OUTPUT: i64 = -1;

/// A process in a container. Its main output is the root file system afterwards.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Exec {
    /// The root file system.
    pub root: State,
    /// The platform of the worker that runs it.
    pub platform: Platform,
    /// Arguments, environment, user, working directory and the like.
    pub process: pb::Meta,
    /// What it sees beside the root.
    pub mounts: Vec<Mount>,
    /// Secrets that it gets as environment variables.
    pub secret_env: Vec<pb::SecretEnv>,
    /// Its CDI devices.
    pub devices: Vec<pb::CdiDevice>,
    /// Its network.
    pub network: pb::NetMode,
    /// Whether it is confined.
    pub security: pb::SecurityMode,
}

/// Something at a path in the container.
#[derive(Debug, Clone)]
pub struct Mount {
    /// The path.
    pub target: String,
    /// What is there.
    pub kind: MountKind,
}

/// What is mounted.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum MountKind {
    /// Files of another state. Writes are thrown away.
    Bind {
        /// The files.
        from: State,
        /// The path in `from`; empty for all of it.
        selector: String,
        /// Whether writes fail.
        read_only: bool,
    },
    /// Files whose changed form is an output: see [`Graph::mount_output`](crate::Graph::mount_output).
    Output(State),
    /// A folder that lasts from build to build.
    Cache {
        /// What it holds at first.
        from: State,
        /// The path in `from`; empty for all of it.
        selector: String,
        /// Whether writes fail.
        read_only: bool,
        /// Its id, and who may use it at the same time.
        options: pb::CacheOpt,
    },
    /// A folder in memory.
    Tmpfs {
        /// Its size in bytes, or 0 for the default.
        size: i64,
        /// Ignored by the daemon, but part of the cache key.
        selector: String,
        /// Whether writes fail.
        read_only: bool,
    },
    /// A file with a secret of the client.
    Secret(pb::SecretOpt),
    /// The socket of an SSH agent of the client.
    Ssh(pb::SshOpt),
}

impl Exec {
    /// Runs `args` on `root`, in `/`, with an empty environment.
    pub fn new(root: State, args: impl IntoIterator<Item = impl Into<String>>, platform: Platform) -> Self {
        let args = args.into_iter().map(Into::into).collect();
        Self {
            root,
            platform,
            process: pb::Meta { args, cwd: "/".into(), remove_mount_stubs_recursive: true, ..Default::default() },
            mounts: Vec::new(),
            secret_env: Vec::new(),
            devices: Vec::new(),
            network: pb::NetMode::Unset,
            security: pb::SecurityMode::Sandbox,
        }
    }

    /// The order is part of the cache key: folders by path, then secrets and agents as given.
    fn ordered_mounts(&self) -> Vec<&Mount> {
        let mut mounts: Vec<&Mount> = self.mounts.iter().collect();
        mounts.sort_by_key(|mount| match mount.kind {
            MountKind::Secret(_) => (1, ""),
            MountKind::Ssh(_) => (2, ""),
            _ => (0, mount.target.as_str()),
        });
        mounts
    }

    /// The numbers of the outputs, by the targets of their mounts. The root is output 0.
    pub(crate) fn output_indexes(&self) -> BTreeMap<&str, i64> {
        let outputs = self.ordered_mounts().into_iter().filter(|mount| matches!(mount.kind, MountKind::Output(_)));
        let mut indexes = BTreeMap::new();
        for (mount, index) in outputs.zip(1..) {
            indexes.entry(mount.target.as_str()).or_insert(index);
        }
        indexes
    }

    pub(crate) fn inputs(&self) -> Vec<State> {
        std::iter::once(self.root).chain(self.ordered_mounts().iter().map(|mount| mount.kind.state())).collect()
    }

    pub(crate) fn to_pb(&self, inputs: &mut Inputs<'_>) -> pb::ExecOp {
        let mut mounts = vec![pb::Mount { input: inputs.index(self.root), dest: "/".into(), ..Default::default() }];
        let outputs = self.output_indexes();
        for mount in self.ordered_mounts() {
            let input = inputs.index(mount.kind.state());
            mounts.push(mount.to_pb(input, &outputs));
        }
        pb::ExecOp {
            meta: Some(self.process.clone()),
            mounts,
            network: self.network.into(),
            security: self.security.into(),
            secretenv: self.secret_env.clone(),
            cdi_devices: self.devices.clone(),
        }
    }

    pub(crate) fn caps(&self) -> Vec<&'static str> {
        let used = [
            (true, "exec.meta.base"),
            (self.root != State::SCRATCH, "exec.mount.bind"),
            (self.network != pb::NetMode::Unset, "exec.meta.network"),
            (self.security != pb::SecurityMode::Sandbox, "exec.meta.security"),
            (self.process.proxy_env.is_some(), "exec.meta.proxyenv"),
            (!self.process.ulimit.is_empty(), "exec.meta.ulimit"),
            (!self.process.cgroup_parent.is_empty(), "exec.meta.cgroup.parent"),
            (!self.secret_env.is_empty(), "exec.secretenv"),
            (!self.devices.is_empty(), "exec.meta.cdi"),
        ];
        let mut caps = used_caps(&used);
        for Mount { kind, .. } in &self.mounts {
            caps.extend(kind.caps());
            if kind.selector_and_read_only().is_some_and(|(selector, _)| !selector.is_empty()) {
                caps.push("exec.mount.selector");
            }
        }
        caps
    }
}

impl Mount {
    fn to_pb(&self, input: i64, outputs: &BTreeMap<&str, i64>) -> pb::Mount {
        let mut out = pb::Mount { input, dest: self.target.clone(), ..Default::default() };
        if let Some((selector, read_only)) = self.kind.selector_and_read_only() {
            out.selector = selector.to_owned();
            out.readonly = read_only;
            out.output = NO_OUTPUT;
        }
        match &self.kind {
            MountKind::Bind { .. } => {}
            MountKind::Output(_) => out.output = outputs.get(self.target.as_str()).copied().unwrap_or(NO_OUTPUT),
            MountKind::Cache { options, .. } => {
                out.mount_type = pb::MountType::Cache.into();
                out.cache_opt = Some(options.clone());
            }
            MountKind::Tmpfs { size, .. } => {
                out.mount_type = pb::MountType::Tmpfs.into();
                out.tmpfs_opt = Some(pb::TmpfsOpt { size: *size });
            }
            MountKind::Secret(secret) => {
                out.mount_type = pb::MountType::Secret.into();
                out.secret_opt = Some(secret.clone());
            }
            MountKind::Ssh(ssh) => {
                out.mount_type = pb::MountType::Ssh.into();
                out.ssh_opt = Some(ssh.clone());
            }
        }
        out
    }
}

impl MountKind {
    fn state(&self) -> State {
        match self {
            Self::Bind { from, .. } | Self::Cache { from, .. } | Self::Output(from) => *from,
            Self::Tmpfs { .. } | Self::Secret(_) | Self::Ssh(_) => State::SCRATCH,
        }
    }

    fn selector_and_read_only(&self) -> Option<(&str, bool)> {
        match self {
            Self::Bind { selector, read_only, .. }
            | Self::Cache { selector, read_only, .. }
            | Self::Tmpfs { selector, read_only, .. } => Some((selector, *read_only)),
            Self::Output(_) | Self::Secret(_) | Self::Ssh(_) => None,
        }
    }

    fn caps(&self) -> &'static [&'static str] {
        match self {
            Self::Bind { .. } | Self::Output(_) => &["exec.mount.bind"],
            Self::Cache { .. } => &["exec.mount.cache", "exec.mount.cache.sharing"],
            Self::Tmpfs { size: 1.., .. } => &["exec.mount.tmpfs", "exec.mount.tmpfs.size"],
            Self::Tmpfs { .. } => &["exec.mount.tmpfs"],
            Self::Secret(_) => &["exec.mount.secret"],
            Self::Ssh(_) => &["exec.mount.ssh"],
        }
    }
}
