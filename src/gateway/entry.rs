//! Finds the build context and reads the root Dockerfile.

use std::rc::Rc;

use buildkit_llb::{Graph, Http, Local, pb};

use super::daemon::{Daemon, definition_of};
use super::host::is_archive;
use super::options::Options;
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::path;
use crate::base::text::scalar::parse_bool;
use crate::compiler::load::Root;
use crate::compiler::settings::Settings;
use crate::compiler::sources::{Origin, Role, Source, git_url, url};

/// Also sets the context and the root's folder in `settings`.
pub async fn read_root(daemon: &Daemon, options: &Options, settings: &mut Settings) -> Result<Root> {
    let context = context_origin(daemon, options, settings).await?;
    let subdir = options.get("contextsubdir").filter(|_| !matches!(context, Origin::Local(_)));
    let origin = match (options.get("dockerfilekey"), &context) {
        (Some(local), _) => Origin::Local(local.into()),
        (None, Origin::Git(_) | Origin::Http(_) | Origin::Archive(_)) => context.clone(),
        _ if settings.inputs.contains_key("dockerfile") => Origin::Input("dockerfile".into()),
        _ => Origin::Local("dockerfile".into()),
    };
    settings.context =
        Rc::new(Source { role: Role::Context, origin: context, subdir: path::confined(subdir.unwrap_or_default()) });

    let mut name = options.text("filename").unwrap_or("Dockerfile").to_owned();
    if let Origin::Http(http) = &origin {
        name.clone_from(&http.filename);
    } else {
        settings.root_folder = Some(Source::root_folder(origin.clone(), &path::confined(&name)));
    }
    read(daemon, name, origin, settings).await
}

async fn context_origin(daemon: &Daemon, options: &Options, settings: &Settings) -> Result<Origin> {
    let key = options.get("contextkey").unwrap_or("context");
    let given = options.get(key).unwrap_or_default();
    if let Some(git) = git_url::parse_context(given) {
        let mut git = git?.checkout;
        git.keep_git_dir |= options.get("build-arg:BUILDKIT_CONTEXT_KEEP_GIT_DIR").and_then(parse_bool) == Some(true);
        if options.text("build-arg:SOURCE_DATE_EPOCH").is_some() && settings.caps.has("source.git.mtime") {
            git.mtime.get_or_insert_with(|| "commit".into());
        }
        return Ok(Origin::Git(git));
    }
    if url::is_web(given) {
        let http = Http::new(given, "context", None);
        let definition = whole(Origin::Http(http.clone()), settings)?;
        let is_archive =
            async { is_archive(daemon, &daemon.solve(definition, Vec::new()).await?, &http.filename).await };
        let unreadable =
            |reason| Diagnostic::new(Cause::Unreadable, format!("can't fetch the build context: {reason}"));
        return Ok(if is_archive.await.map_err(unreadable)? { Origin::Archive(http) } else { Origin::Http(http) });
    }
    Ok(if settings.inputs.contains_key("context") {
        Origin::Input("context".into())
    } else {
        Origin::Local(key.into())
    })
}

fn whole(origin: Origin, settings: &Settings) -> Result<pb::Definition> {
    let mut graph = Graph::default();
    let state = Source::new(Role::Context, origin).add_to(&mut graph, settings)?;
    Ok(graph.marshal(state))
}

async fn read(daemon: &Daemon, name: String, origin: Origin, settings: &Settings) -> Result<Root> {
    let ignore_name = format!("{name}.dockerignore");
    let (folder, file) = path::split(&name);
    let lower_case = (file == "Dockerfile").then(|| path::clean(&path::join(folder, "dockerfile")));
    let definition = match origin {
        // The very op with which the built-in frontend read the syntax line, so it is solved already.
        Origin::Local(local) => {
            let follow_paths = [name.clone(), ignore_name.clone()].into_iter().chain(lower_case.clone()).collect();
            let source = Local { follow_paths, always_transfer: true, ..settings.client.local(&local, local.clone()) };
            definition_of(source, format!("[internal] load build definition from {name}"))
        }
        origin => whole(origin, settings)?,
    };
    let unreadable = |reason| Diagnostic::new(Cause::Unreadable, format!("can't read {name}: {reason}"));
    let snapshot = daemon.solve(definition.clone(), Vec::new()).await.map_err(unreadable)?;
    if snapshot.0.is_empty() {
        return Err(unreadable("the client gave an empty input in its place".into()));
    }
    let (bytes, ignore) = tokio::join!(daemon.read_file(&snapshot, &name), daemon.read_file(&snapshot, &ignore_name));
    let bytes = match (bytes, lower_case) {
        (Err(reason), Some(lower_case)) => daemon.read_file(&snapshot, &lower_case).await.map_err(|_| reason),
        (bytes, _) => bytes,
    };
    Ok(Root {
        bytes: bytes.map_err(unreadable)?.into(),
        ignore: ignore.ok().map(Into::into),
        definition: Some(definition),
        name,
    })
}
