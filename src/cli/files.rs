//! `dockerfile-x files`.

use std::collections::BTreeSet;

use serde_json::json;

use super::CommandResult;
use super::args::{FilesFlags, FilesFormat};
use super::project::{open_project, surveyed_plan};

pub fn run(args: &FilesFlags) -> CommandResult {
    let mut project = open_project(&args.build)?;
    let (mut local, mut remote) = (BTreeSet::new(), BTreeSet::new());
    for goal in project.goals.clone() {
        for id in surveyed_plan(&mut project, args.build.message_format, goal)?.files {
            // An edit shows under the name of the real file, and a new link under that of the link.
            local.extend(project.linked_path_of(id));
            let file = &project.files[id];
            match project.path_of(file) {
                Some(path) => local.insert(path),
                None => file.location.is_some() && remote.insert(file.name.clone()),
            };
        }
    }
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
