//! `dockerfile-x llb`.

mod listing;

use buildkit_llb::pb;
use buildkit_proto::Message;

use super::args::{LlbFlags, LlbFormat};
use super::project::{open_project, report};
use super::{CommandResult, output};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::driver::{Compiled, compile};
use crate::local::ImageRecords;

pub fn run(args: &LlbFlags) -> CommandResult {
    let mut project = open_project(&args.build)?;
    if project.settings.trial_run.is_some() {
        let error = Diagnostic::invalid("DOCKERFILEX_RUN needs a frontend, since LLB has only one result");
        return Err(error.hint("build with docker build, or with buildctl and --frontend gateway.v0").into());
    }
    let label = |label: &String| {
        label.split_once('=').map_or((label.clone(), String::new()), |(name, value)| (name.into(), value.into()))
    };
    project.settings.labels = args.label.iter().map(label).collect();
    project.settings.no_cache = args.no_cache.then(Vec::new);
    project.host.given_images = args.images.as_deref().map(ImageRecords::read).transpose()?;

    let goals = [project.single_goal()?];
    let Compiled { plan, build, diagnostics } =
        compile(&mut project.host, &project.settings, &mut project.files, &goals)
            .swap_remove(0)
            .without_gaps(&project.files);
    let build = report(&project, args.build.message_format, &diagnostics, build)?;
    let definition = build.definition(build.result)?;
    let format = args.format.unwrap_or(if args.output.is_terminal() { LlbFormat::Text } else { LlbFormat::Pb });
    let bytes = encode(&definition, format)?;

    if let Some(path) = &args.image_config {
        output::to_file(path, &build.config.to_json())?;
    }
    if let Some(path) = &args.save_images {
        output::to_file(path, project.host.seen_images.to_json().as_bytes())?;
    }
    args.output.write(&bytes)?;
    // The process ends here, and freeing a large build piece by piece takes a tenth of its time.
    std::mem::forget((project, plan, build, definition));
    Ok(())
}

fn encode(definition: &pb::Definition, format: LlbFormat) -> Result<Vec<u8>> {
    let encoded = match format {
        LlbFormat::Pb => return Ok(definition.encode_to_vec()),
        LlbFormat::Json => buildkit_proto::json::graph(definition).map(|json| format!("{json:#}\n")).ok(),
        LlbFormat::Dot => listing::vertices(definition).map(|vertices| listing::dot(&vertices)),
        LlbFormat::Text => listing::vertices(definition).map(|vertices| listing::text(&vertices)),
    };
    encoded.map(Into::into).ok_or_else(|| Diagnostic::invalid("the definition can't be decoded"))
}
