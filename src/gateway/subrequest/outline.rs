//! `--call=outline`: the ARGs, secrets and SSH agents of the target, each at its own file and line.

use indexmap::IndexMap;
use serde_json::json;

use super::outline_args::{OutlinedArg, outlined_args};
use super::sources::{AnswerSources, sparse};
use super::{SubrequestAnswer, table};
use crate::base::text::Span;
use crate::compiler::lower::{ClientMount, ClientMountKind};
use crate::gateway::Frontend;
use crate::gateway::messages::BuildFailure;

/// Each id with the place of its first mount, and whether any requires it.
type MountsById<'a> = IndexMap<&'a str, (Span, bool)>;

pub fn answer(frontend: &mut Frontend<'_>) -> Result<SubrequestAnswer, BuildFailure> {
    let compiled = frontend.compile_one(frontend.first_goal()?);
    let (plan, build) = frontend.succeeded(compiled)?;
    let target = plan.definition(&plan.stages[plan.target]);
    let (name, description) = (target.name.as_deref().unwrap_or_default(), target.description().unwrap_or_default());
    let args = outlined_args(&plan);
    let secrets = mounts(&build.client_mounts, ClientMountKind::Secret);
    let agents = mounts(&build.client_mounts, ClientMountKind::Ssh);

    let mut sources = AnswerSources::new(&frontend.files);
    let mut args_json = Vec::new();
    for OutlinedArg { name, value, description, span } in &args {
        let location = sources.location(*span);
        args_json
            .push(sparse(json!({ "name": name, "value": value, "description": description, "location": location })));
    }
    let [secrets_json, agents_json] = [&secrets, &agents].map(|mounts| {
        let mut list = Vec::new();
        for (id, (span, is_required)) in mounts {
            list.push(sparse(json!({ "name": id, "required": is_required, "location": sources.location(*span) })));
        }
        list
    });
    let json = json!({
        "name": name, "description": description,
        "args": args_json, "secrets": secrets_json, "ssh": agents_json, "sources": sources.contents(),
    });
    let text = text(name, description, &args, [("SECRET", &secrets), ("SSH", &agents)]);
    Ok(SubrequestAnswer { json: sparse(json), text: Some(text), status: None })
}

fn mounts(all: &[ClientMount], kind: ClientMountKind) -> MountsById<'_> {
    let mut of_kind: Vec<&ClientMount> = all.iter().filter(|mount| mount.kind == kind).collect();
    of_kind.sort_by_key(|mount| mount.span);
    let mut by_id = MountsById::new();
    for mount in of_kind {
        let (_, is_required) = by_id.entry(&mount.id).or_insert((mount.span, false));
        *is_required |= mount.is_required;
    }
    by_id
}

fn text(name: &str, description: &str, args: &[OutlinedArg<'_>], mounts: [(&str, &MountsById<'_>); 2]) -> String {
    let mut tables = Vec::new();
    if !name.is_empty() {
        let row = if description.is_empty() { None } else { Some(["DESCRIPTION:".into(), description.into()]) };
        tables.push(table::render(["TARGET:", name], row, 1));
    }
    if !args.is_empty() {
        let rows = args.iter().map(|arg| [arg.name, arg.value, arg.description].map(String::from));
        tables.push(table::render(["BUILD ARG", "VALUE", "DESCRIPTION"], rows, 3));
    }
    for (heading, list) in mounts.into_iter().filter(|(_, list)| !list.is_empty()) {
        let rows =
            list.iter().map(|(id, (_, is_required))| [*id, if *is_required { "true" } else { "" }].map(String::from));
        tables.push(table::render([heading, "REQUIRED"], rows, 3));
    }
    tables.into_iter().map(|table| table + "\n").collect()
}
