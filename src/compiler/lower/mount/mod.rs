//! `RUN --mount`.

mod options;

use buildkit_llb::{Action, Exec, File, Metadata, Mount, MountKind, Owner, State, User, pb};
pub use options::MountOptions;
use options::{MountType, Permissions};

use super::context::FileSystem;
use super::state::StageState;
use super::step::CurrentStep;
use super::{Lowering, inputs};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::{Span, path};
use crate::compiler::model::args::Environment;
use crate::syntax::MountFlag;

/// A secret or an SSH agent that a step asks the client for.
pub struct ClientMount {
    pub kind: ClientMountKind,
    pub id: String,
    pub is_required: bool,
    /// Of the step.
    pub span: Span,
}

/// What a [`ClientMount`] asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClientMountKind {
    Secret,
    Ssh,
}

/// Adds the step's mounts to `exec`.
pub fn lower(
    flags: &[MountFlag],
    exec: &mut Exec,
    lowering: &mut Lowering<'_>,
    step: &mut CurrentStep<'_, '_>,
    state: &StageState,
) -> Result<()> {
    let mut ssh_agents = 0;
    for (number, flag) in flags.iter().enumerate() {
        let Some(options) = MountOptions::read(flag, &mut step.words)? else { continue };
        let (is_required, span) = (options.required, step.instruction().span);
        match options.kind {
            MountType::Secret => {
                let id = options.secret_id();
                let wanted = ClientMount { kind: ClientMountKind::Secret, id: id.clone(), is_required, span };
                lowering.client_mounts.push(wanted);
                add_secret(id, options, exec);
            }
            MountType::Ssh => {
                let id = if options.id.is_empty() { "default".into() } else { options.id.clone() };
                lowering.client_mounts.push(ClientMount { kind: ClientMountKind::Ssh, id, is_required, span });
                add_ssh_agent(options, ssh_agents, step.environment, exec);
                ssh_agents += 1;
            }
            MountType::Bind | MountType::Cache | MountType::Tmpfs => {
                let target = target_folder(&options, state).map_err(|error| error.marking(flag.written.span()))?;
                exec.mounts.push(Mount { target, kind: folder(&options, number, lowering, step)? });
            }
        }
    }
    Ok(())
}

fn target_folder(options: &MountOptions, state: &StageState) -> Result<String> {
    if options.target.starts_with('/') {
        return Ok(options.target.clone());
    }
    let target = path::absolute(&format!("{}/{}", state.workdir(), options.target));
    // A mount with no target at all is hardly meant for the working directory of an unknown image.
    if target == "/" && options.is_known && (state.workdir_is_known || options.target.is_empty()) {
        return Err(mounted_at_root());
    }
    Ok(target)
}

fn mounted_at_root() -> Diagnostic {
    Diagnostic::invalid("nothing can be mounted at /").hint("give the mount a target=")
}

fn folder(
    options: &MountOptions,
    number: usize,
    lowering: &mut Lowering<'_>,
    step: &mut CurrentStep<'_, '_>,
) -> Result<MountKind> {
    let linked = step.planned.linked_source(number, &options.source);
    let direct = linked.and_then(|linked| linked.direct.as_deref());
    let (file_system, context_folder) = match step.planned.context(number, step.module) {
        None => (inputs::files_of(lowering, step, number)?, ""),
        Some(_) if options.kind == MountType::Cache => (FileSystem::default(), ""),
        // BuildKit counts a tmpfs as a read of the context too, and the context's vertex must be the same.
        Some(view) => match lowering.contexts.in_place(view, &mut lowering.graph)? {
            Some((file_system, _)) if options.kind == MountType::Tmpfs => (file_system, ""),
            Some(in_place) => in_place,
            None => (lowering.contexts.of_module(view, &mut lowering.graph)?, ""),
        },
    };
    lowering.contexts.note_read(file_system, &direct.map_or_else(|| options.source.clone(), path::escape_pattern));

    let mut selector = path::absolute(&path::join(context_folder, &path::confined(direct.unwrap_or(&options.source))));
    if selector == "/" {
        selector.clear();
    }
    let read_only = options.is_read_only();
    Ok(match options.kind {
        MountType::Tmpfs => MountKind::Tmpfs { size: options.size, selector, read_only },
        MountType::Cache => cache(options, file_system.state, selector, lowering)?,
        _ => MountKind::Bind { from: file_system.state, selector, read_only },
    })
}

fn cache(
    options: &MountOptions,
    mut from: State,
    mut selector: String,
    lowering: &mut Lowering<'_>,
) -> Result<MountKind> {
    if selector.is_empty() && options.has_permissions() {
        let Permissions { uid, gid, mode } = options.permissions(0o755);
        let owner = Some(Owner { user: User::Id(uid), group: Some(User::Id(gid)) });
        selector = "/cache".into();
        let mkdir = Action::Mkdir { path: selector.clone(), mode, parents: false, owner, created: None };
        from = lowering
            .graph
            .add(File::new(from, mkdir), Metadata::named("[internal] setting cache mount permissions"))?;
    }
    let namespace = lowering.settings.build_args.get("BUILDKIT_CACHE_MOUNT_NS").map_or("", String::as_str);
    let id = if options.id.is_empty() { path::clean(&options.target) } else { options.id.clone() };
    let cache = pb::CacheOpt { id: format!("{namespace}/{id}"), sharing: options.sharing.unwrap_or_default().into() };
    Ok(MountKind::Cache { from, selector, read_only: options.is_read_only(), options: cache })
}

fn add_secret(id: String, options: MountOptions, exec: &mut Exec) {
    let Permissions { uid, gid, mode } = options.permissions(0o400);
    let optional = !options.required;
    let mut target = options.target;
    match options.env {
        Some(name) => exec.secret_env.push(pb::SecretEnv { id: id.clone(), name, optional }),
        None if target.is_empty() => target = format!("/run/secrets/{}", path::file_name(&id).unwrap_or("/")),
        None => {}
    }
    if !target.is_empty() {
        exec.mounts.push(Mount { target, kind: MountKind::Secret(pb::SecretOpt { id, uid, gid, mode, optional }) });
    }
}

/// `earlier` counts the SSH mounts of the step before this one.
fn add_ssh_agent(options: MountOptions, earlier: usize, environment: &Environment, exec: &mut Exec) {
    let Permissions { uid, gid, mode } = options.permissions(0o600);
    let target = if options.target.is_empty() { format!("/run/buildkit/ssh_agent.{earlier}") } else { options.target };
    if earlier == 0 && environment.get("SSH_AUTH_SOCK").is_none() {
        exec.process.env.push(format!("SSH_AUTH_SOCK={target}"));
    }
    let kind = MountKind::Ssh(pb::SshOpt { id: options.id, uid, gid, mode, optional: !options.required });
    exec.mounts.push(Mount { target, kind });
}
