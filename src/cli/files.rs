//! `dockerfile-x files`.

use std::collections::BTreeSet;

use serde_json::json;

use super::CommandResult;
use super::args::{FilesFlags, FilesFormat};
use super::builds::{build_list, survey_each};
use crate::local::Project;

pub fn run(args: &FilesFlags) -> CommandResult {
    let list = build_list(&args.builds)?;
    let (mut local, mut remote) = (BTreeSet::new(), BTreeSet::new());
    let goals = |project: &Project| Ok(project.goals.clone());
    survey_each(&list, args.builds.message_format, goals, |_, project, plan| {
        for &id in &plan.files {
            // An edit shows under the name of the real file, and a new link under that of the link.
            local.extend(project.linked_path_of(id));
            let file = &project.files[id];
            match project.path_of(file) {
                Some(path) => local.insert(path),
                None => file.location.is_some() && remote.insert(file.name.clone()),
            };
        }
    })?;
    let text = match args.format {
        FilesFormat::Text => local.iter().map(|path| format!("{path}\n")).collect(),
        FilesFormat::Make => Vec::from_iter(local.iter().map(|path| for_make(path))).join(" ") + "\n",
        FilesFormat::Json => format!("{:#}\n", json!({ "local": local, "remote": remote })),
    };
    Ok(args.output.write(text.as_bytes())?)
}

fn for_make(path: &str) -> String {
    let escape = |c: char| match c {
        '$' => "$$".into(),
        ' ' | '#' | ':' | '*' | '?' | '[' | '|' => format!("\\{c}"),
        // Make has no escape for these, but a wildcard matches them.
        '=' | ';' | '\\' | '\t' | '\n' | '\r' => "?".into(),
        _ => c.to_string(),
    };
    path.chars().map(escape).collect()
}
