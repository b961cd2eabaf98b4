//! `--call=outline`: the ARGs, secrets and SSH agents of the target, each at its own file and line.

use std::collections::{HashMap, HashSet};

use serde_json::{Value, json};

use super::sources::{Sources, sparse};
use super::{Answer, table};
use crate::base::text::Span;
use crate::compiler::load::Global;
use crate::compiler::lower::{Setting, SettingKind};
use crate::compiler::plan::{ModuleId, Plan, StageId};
use crate::gateway::Frontend;
use crate::gateway::messages::Failure;

struct Arg<'a> {
    name: &'a str,
    value: &'a str,
    description: &'a str,
    span: Span,
}

pub fn answer(frontend: &mut Frontend<'_>) -> Result<Answer, Failure> {
    let compiled = frontend.compile_one(frontend.first_goal()?);
    let (plan, build) = frontend.succeeded(compiled)?;
    let target = plan.definition(&plan.stages[plan.target]);
    let (name, description) = (target.name.as_deref().unwrap_or_default(), target.description().unwrap_or_default());

    let args = args(&plan, &build.settings);
    let secrets =
        mounts(
            &build.settings,
            |kind| if let SettingKind::Secret { required } = kind { Some(*required) } else { None },
        );
    let agents =
        mounts(&build.settings, |kind| if let SettingKind::Ssh { required } = kind { Some(*required) } else { None });

    let mut sources = Sources::new(&frontend.files);
    let arg = |arg: &Arg<'_>| {
        let location = sources.location(arg.span);
        json!({ "name": arg.name, "value": arg.value, "description": arg.description, "location": location })
    };
    let args_json: Value = args.iter().map(arg).map(sparse).collect();
    let mut mount = |(mount, required): &(&Setting, bool)| {
        sparse(json!({ "name": mount.name, "required": required, "location": sources.location(mount.span) }))
    };
    let [secrets_json, agents_json]: [Value; 2] = [&secrets, &agents].map(|list| list.iter().map(&mut mount).collect());
    let json = json!({
        "name": name, "description": description,
        "args": args_json, "secrets": secrets_json, "ssh": agents_json, "sources": sources.contents(),
    });
    Ok(Answer {
        json: sparse(json),
        text: Some(text(name, description, &args, [("SECRET", &secrets), ("SSH", &agents)])),
        status: None,
    })
}

/// Of one module's ARGs of one name, the declaration nearest the target counts.
fn args<'a>(plan: &'a Plan, settings: &'a [(StageId, Setting)]) -> Vec<Arg<'a>> {
    let mut args = HashMap::new();
    let mut globals: Vec<(ModuleId, &str)> = Vec::new();
    for (stage, Setting { name, kind, span }) in settings {
        let (module, SettingKind::Arg { value, description, is_global }) = (plan.stages[*stage].module, kind) else {
            continue;
        };
        if *is_global {
            globals.push((module, name));
        } else {
            let (value, description) =
                (value.as_deref().unwrap_or_default(), description.as_deref().unwrap_or_default());
            args.insert((module, name.as_str()), Arg { name, value, description, span: *span });
        }
    }
    for stage in plan.stages.iter().filter(|stage| !stage.replaced) {
        globals.extend(plan.definition(stage).reads.iter().map(|name| (stage.module, name.as_str())));
    }
    for (module, global) in used_globals(plan, globals) {
        let (name, step) = (&*global.name, &global.step);
        let (value, description) =
            (global.value.as_deref().unwrap_or_default(), step.instruction.description(name).unwrap_or_default());
        args.entry((module, name)).or_insert(Arg { name, value, description, span: step.span() });
    }
    let mut args: Vec<Arg<'_>> = args.into_values().collect();
    args.sort_by_key(|arg| (arg.span, arg.name, arg.value));
    args.dedup_by_key(|arg| (arg.span, arg.name));
    args
}

/// The last declarations of these globals, and of those that their defaults read. An inherited one is the importer's.
fn used_globals<'a>(plan: &'a Plan, mut wanted: Vec<(ModuleId, &'a str)>) -> Vec<(ModuleId, &'a Global)> {
    let mut declared = HashMap::<(ModuleId, &str), Vec<&Global>>::new();
    for (id, module) in plan.modules.iter().enumerate() {
        module.declarations.iter().for_each(|global| declared.entry((id, &global.name)).or_default().push(global));
    }
    let (mut seen, mut used) = (HashSet::new(), Vec::new());
    while let Some((module, name)) = wanted.pop() {
        if !seen.insert((module, name)) {
            continue;
        }
        match declared.get(&(module, name)) {
            Some(all) => {
                wanted.extend(all.iter().flat_map(|global| &global.reads).map(|name| (module, name.as_str())));
                used.extend(all.last().map(|last| (module, *last)));
            }
            None => wanted.extend(plan.modules[module].scope.importer.map(|importer| (importer, name))),
        }
    }
    used
}

/// Each id once.
fn mounts(settings: &[(StageId, Setting)], required: fn(&SettingKind) -> Option<bool>) -> Vec<(&Setting, bool)> {
    let mut all: Vec<_> =
        settings.iter().filter_map(|(_, setting)| Some((setting, required(&setting.kind)?))).collect();
    all.sort_by_key(|(setting, _)| setting.span);
    let required: HashSet<&str> =
        all.iter().filter(|(_, required)| *required).map(|(setting, _)| setting.name.as_str()).collect();
    let mut seen = HashSet::new();
    all.iter()
        .filter(|(setting, _)| seen.insert(&setting.name))
        .map(|(setting, _)| (*setting, required.contains(&*setting.name)))
        .collect()
}

fn text(name: &str, description: &str, args: &[Arg<'_>], mounts: [(&str, &Vec<(&Setting, bool)>); 2]) -> String {
    let mut tables = Vec::new();
    if !name.is_empty() {
        let description = (!description.is_empty()).then(|| ["DESCRIPTION:".into(), description.into()]);
        tables.push(table::render(["TARGET:", name], description, 1));
    }
    if !args.is_empty() {
        let rows = args.iter().map(|arg| [arg.name, arg.value, arg.description].map(String::from));
        tables.push(table::render(["BUILD ARG", "VALUE", "DESCRIPTION"], rows, 3));
    }
    for (heading, list) in mounts.into_iter().filter(|(_, list)| !list.is_empty()) {
        let rows =
            list.iter().map(|(mount, required)| [mount.name.clone(), if *required { "true" } else { "" }.into()]);
        tables.push(table::render([heading, "REQUIRED"], rows, 3));
    }
    tables.into_iter().map(|table| table + "\n").collect()
}
