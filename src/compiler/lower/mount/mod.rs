//! `RUN --mount`.

mod options;

use buildkit_llb::{Action, Exec, File, Metadata, Mount, MountKind, Owner, State, User, pb};
use options::{Options, Type};

use super::stage::StageBuilder;
use super::{SettingKind, Tree};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::path;
use crate::compiler::plan::Input;
use crate::syntax::MountFields;

impl StageBuilder<'_, '_> {
    pub fn mount(&mut self, fields: &MountFields, from: Option<&Input>, exec: &mut Exec) -> Result<()> {
        let mut expanded = Vec::new();
        for (key, value) in &fields.0 {
            // `from` was expanded with the variables that a reference sees.
            let value = value.as_ref().map(|value| if key == "from" { Ok(value.clone()) } else { self.word(value) });
            expanded.push((key.as_str(), value.transpose()?));
        }
        let options = Options::parse(&expanded)?;
        match options.kind {
            Type::Secret => self.secret(options, exec)?,
            Type::Ssh => self.ssh(options, exec),
            Type::Bind | Type::Cache | Type::Tmpfs => exec.mounts.push(self.folder(&options, from)?),
        }
        Ok(())
    }

    fn folder(&mut self, options: &Options, from: Option<&Input>) -> Result<Mount> {
        let is_absolute = options.target.starts_with('/');
        let target = if is_absolute {
            options.target.clone()
        } else {
            path::absolute(&format!("{}/{}", self.now.workdir(), options.target))
        };
        if target == "/" {
            return Err(Diagnostic::invalid("nothing can be mounted at /")
                .marking("--mount")
                .hint("give the mount a target="));
        }
        let tree = match from {
            Some(input) => self.read(input)?,
            None if options.kind == Type::Cache => Tree::default(),
            // BuildKit counts a tmpfs as a read of the context too, and the context's vertex must be the same.
            None => self.shared.build_context(self.module.scope.context.as_deref())?,
        };
        self.shared.contexts.read(tree, &options.source);

        let selector = Some(path::absolute(&options.source)).filter(|source| source != "/").unwrap_or_default();
        let (from, read_only) = (tree.state, options.is_read_only());
        let kind = match options.kind {
            Type::Tmpfs => MountKind::Tmpfs { size: options.size, selector, read_only },
            Type::Cache => self.cache(options, from, selector)?,
            _ => MountKind::Bind { from, selector, read_only },
        };
        Ok(Mount { target, kind })
    }

    fn cache(&mut self, options: &Options, mut from: State, mut selector: String) -> Result<MountKind> {
        if selector.is_empty() && (options.uid.is_some() || options.gid.is_some() || options.mode.is_some()) {
            let (uid, gid, mode) = options.ownership(0o755);
            let owner = Some(Owner { user: User::Id(uid), group: Some(User::Id(gid)) });
            selector = "/cache".into();
            let mkdir = Action::Mkdir { path: selector.clone(), mode, parents: false, owner, created: None };
            from = self.add(File::new(from, mkdir), Metadata::named("[internal] setting cache mount permissions"))?;
        }
        let namespace = self.shared.settings.build_args.get("BUILDKIT_CACHE_MOUNT_NS").map_or("", String::as_str);
        let id = if options.id.is_empty() { path::clean(&options.target) } else { options.id.clone() };
        let cache =
            pb::CacheOpt { id: format!("{namespace}/{id}"), sharing: options.sharing.unwrap_or_default().into() };
        Ok(MountKind::Cache { from, selector, read_only: options.is_read_only(), options: cache })
    }

    fn secret(&mut self, options: Options, exec: &mut Exec) -> Result<()> {
        let base_name = |path: &str| path::file_name(path).unwrap_or("/").to_owned();
        let id = match (options.id.as_str(), options.source.as_str(), options.target.as_str()) {
            ("", "", "") => {
                return Err(Diagnostic::invalid("a secret mount needs an id= or a target=").marking("--mount"));
            }
            ("", "", target) => base_name(target),
            (id, "", _) | ("", id, _) => id.to_owned(),
            _ => return Err(Diagnostic::invalid("a secret mount takes id= or source=, not both").marking("--mount")),
        };
        self.note(&id, SettingKind::Secret { required: options.required });
        let ((uid, gid, mode), optional) = (options.ownership(0o400), !options.required);
        let target = match options.target {
            target if !target.is_empty() => Some(target),
            _ => options.env.is_none().then(|| format!("/run/secrets/{}", base_name(&id))),
        };
        exec.secret_env.extend(options.env.map(|name| pb::SecretEnv { id: id.clone(), name, optional }));
        exec.mounts.extend(
            target.map(|target| Mount {
                target,
                kind: MountKind::Secret(pb::SecretOpt { id, uid, gid, mode, optional }),
            }),
        );
        Ok(())
    }

    fn ssh(&mut self, options: Options, exec: &mut Exec) {
        self.note(
            if options.id.is_empty() { "default" } else { &options.id },
            SettingKind::Ssh { required: options.required },
        );
        let earlier = exec.mounts.iter().filter(|mount| matches!(mount.kind, MountKind::Ssh(_))).count();
        let (uid, gid, mode) = options.ownership(0o600);
        let target =
            if options.target.is_empty() { format!("/run/buildkit/ssh_agent.{earlier}") } else { options.target };
        if earlier == 0 && self.now.env.get("SSH_AUTH_SOCK").is_none() {
            exec.process.env.push(format!("SSH_AUTH_SOCK={target}"));
        }
        let kind = MountKind::Ssh(pb::SshOpt { id: options.id, uid, gid, mode, optional: !options.required });
        exec.mounts.push(Mount { target, kind });
    }
}
