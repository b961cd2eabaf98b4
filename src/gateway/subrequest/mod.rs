//! Questions about a build that run none of it: `docker build --check` and `--call`.

mod lint;
mod outline;
mod outline_args;
mod sources;
mod table;
mod targets;

use buildkit_proto::errdefs::Detail;
use buildkit_proto::gateway as pb;
use serde_json::{Value, json};

use super::Frontend;
use super::messages::BuildFailure;
use crate::base::io_error::IoError;
use crate::compiler::driver::Compiled;
use crate::compiler::model::Goal;

/// The same answer for programs and for people.
struct SubrequestAnswer {
    json: Value,
    text: Option<String>,
    /// What the client exits with.
    status: Option<u8>,
}

struct Subrequest {
    name: &'static str,
    version: &'static str,
    description: &'static str,
    metadata: &'static [&'static str],
    answer: fn(&mut Frontend<'_>) -> Result<SubrequestAnswer, BuildFailure>,
}

const JSON_AND_TEXT: &[&str] = &["result.json", "result.txt"];

const SUBREQUESTS: [Subrequest; 5] = [
    Subrequest {
        name: "frontend.outline",
        version: "1.0.0",
        description: "The ARGs, secrets and SSH agents that the target takes",
        metadata: JSON_AND_TEXT,
        answer: outline::answer,
    },
    Subrequest {
        name: "frontend.targets",
        version: "1.0.0",
        description: "The stages that can be a target",
        metadata: JSON_AND_TEXT,
        answer: targets::answer,
    },
    Subrequest {
        name: "frontend.lint",
        version: "1.0.0",
        description: "The warnings of the build checks",
        metadata: &["result.json", "result.txt", "result.statuscode"],
        answer: lint::answer,
    },
    Subrequest {
        name: "frontend.convertllb",
        version: "0.1.0",
        description: "The build as LLB",
        metadata: &["result.json"],
        answer: convert_llb,
    },
    Subrequest {
        name: "frontend.subrequests.describe",
        version: "1.0.0",
        description: "This list",
        metadata: JSON_AND_TEXT,
        answer: describe,
    },
];

impl Frontend<'_> {
    pub fn subrequest(&mut self, name: &str) -> Result<pb::Result, BuildFailure> {
        let unknown =
            || BuildFailure::with(format!("dockerfile-x has no subrequest {name}"), Detail::Subrequest(name.into()));
        let subrequest = SUBREQUESTS.iter().find(|subrequest| subrequest.name == name).ok_or_else(unknown)?;
        let SubrequestAnswer { json, text, status } = (subrequest.answer)(self)?;
        let metadata = [
            ("version", Some(subrequest.version.to_owned())),
            ("result.json", Some(format!("{json:#}"))),
            ("result.txt", text),
            ("result.statuscode", status.map(|status| status.to_string())),
        ];
        let metadata = metadata.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?.into()))).collect();
        Ok(pb::Result { metadata, result: Some(pb::result::Result::Ref(pb::Ref::default())), ..Default::default() })
    }

    /// A subrequest is about the first platform.
    fn first_goal(&self) -> Result<Goal, BuildFailure> {
        Ok(self.goals()?.swap_remove(0))
    }

    fn compile_one(&mut self, goal: Goal) -> Compiled {
        self.compile(&[goal]).swap_remove(0)
    }
}

fn convert_llb(frontend: &mut Frontend<'_>) -> Result<SubrequestAnswer, BuildFailure> {
    let compiled = frontend.compile_one(frontend.first_goal()?);
    let (_, build) = frontend.succeeded(compiled.without_gaps(&frontend.files))?;
    let json = buildkit_proto::json::graph(&build.definition(build.result)?).map_err(IoError::other)?;
    Ok(SubrequestAnswer { json, text: None, status: None })
}

fn describe(_: &mut Frontend<'_>) -> Result<SubrequestAnswer, BuildFailure> {
    let named = |name: &&str| json!({ "name": name, "description": "" });
    let entry = |each: &Subrequest| {
        let options = (each.name == "frontend.outline")
            .then(|| json!({ "name": "target", "description": "The stage to outline" }));
        json!({
            "name": each.name, "version": each.version, "type": "rpc", "description": each.description,
            "opts": Vec::from_iter(options), "inputs": null, "refs": null,
            "metadata": Vec::from_iter(each.metadata.iter().map(named)),
        })
    };
    let row = |each: &Subrequest| {
        [each.name.trim_start_matches("frontend."), each.version, each.description].map(String::from)
    };
    let text = table::render(["NAME", "VERSION", "DESCRIPTION"], SUBREQUESTS.iter().map(row), 1);
    Ok(SubrequestAnswer { json: SUBREQUESTS.iter().map(entry).collect(), text: Some(text), status: None })
}
