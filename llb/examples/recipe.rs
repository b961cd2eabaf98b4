//! A frontend for a small language of its own, with one step on each line:
//!
//! ```text
//! # syntax=recipe
//! from busybox
//! copy notes.txt /notes.txt
//! run wc -l /notes.txt > /count
//! remove /notes.*
//! link /count /lines
//! cmd cat /lines
//! ```
//!
//! `rebase IMAGE` moves what the steps have changed onto another image.

#[cfg(unix)]
fn main() -> std::process::ExitCode {
    dockerfile_x_llb::frontend::run(recipe::build)
}

#[cfg(not(unix))]
fn main() {
    eprintln!("a frontend runs in a Linux container");
}

#[cfg(unix)]
mod recipe {
    use dockerfile_x_llb::frontend::{BuildError, BuiltImage, Gateway};
    use dockerfile_x_llb::image_config::ImageConfig;
    use dockerfile_x_llb::{Action, CopyAction, Exec, File, Graph, Location, Metadata, Op, Platform, State, pb};

    /// The image as the steps so far have left it.
    struct Recipe<'a> {
        gateway: &'a Gateway,
        platform: &'a Platform,
        graph: Graph,
        base: State,
        files: State,
        image: ImageConfig,
    }

    pub async fn build(gateway: &Gateway, platform: &Platform) -> Result<BuiltImage, BuildError> {
        let filename = gateway.options().filename();
        let text =
            String::from_utf8(gateway.read_build_file().await?).map_err(|_| format!("{filename} is not UTF-8"))?;
        let mut graph = gateway.new_graph();
        let file = graph.add_file(pb::SourceInfo {
            filename: filename.into(),
            data: text.clone().into(),
            ..Default::default()
        });

        let image = ImageConfig::empty(platform);
        let mut recipe = Recipe { gateway, platform, graph, base: State::SCRATCH, files: State::SCRATCH, image };
        for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
            let line = line.trim();
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let metadata = Metadata {
                location: Some(Location { file, lines: number..number + 1 }),
                ignore_cache: gateway.options().get("no-cache").is_some(),
                ..Metadata::named(line)
            };
            recipe.step(line, metadata).await.map_err(|error| format!("{filename}:{number}: {error}"))?;
        }
        Ok(BuiltImage::new(gateway.solve(&recipe.graph, recipe.files).await?, recipe.image))
    }

    impl Recipe<'_> {
        async fn step(&mut self, line: &str, metadata: Metadata) -> Result<(), BuildError> {
            let words: Vec<&str> = line.split_whitespace().collect();
            let op: Op = match words[..] {
                ["from", name] => {
                    self.files = self.start_from(name, metadata).await?;
                    return Ok(());
                }
                ["cmd", ref command @ ..] => {
                    self.image.config.cmd = command.iter().map(|word| word.to_string()).collect();
                    return Ok(());
                }
                ["run", _, ..] => {
                    let command = line.trim_start_matches("run");
                    let mut exec = Exec::new(self.files, ["/bin/sh", "-c", command], self.platform.clone());
                    exec.process.env = self.image.config.env.clone();
                    exec.network = pb::NetMode::None;
                    exec.into()
                }
                ["copy", source, destination] => {
                    let context = self.gateway.options().local("context");
                    let from = self.graph.add(context, Metadata::named("load the build context"));
                    let copy = CopyAction { from, src: source.into(), dest: destination.into(), ..Default::default() };
                    File::new(self.files, copy).into()
                }
                ["remove", pattern] => {
                    let remove = Action::Rm { path: pattern.into(), allow_missing: true, wildcards: true };
                    File::new(self.files, remove).into()
                }
                ["link", target, path] => {
                    let link = Action::Symlink { path: path.into(), target: target.into(), owner: None, created: None };
                    File::new(self.files, link).into()
                }
                ["rebase", name] => {
                    let changes = self.graph.add(Op::Diff { lower: self.base, upper: self.files }, metadata.clone());
                    Op::Merge(vec![self.start_from(name, Metadata::default()).await?, changes])
                }
                _ => return Err(format!("`{line}` is no step of a recipe").into()),
            };
            if !self.gateway.supports(&op) {
                return Err(format!("this engine is too old for `{line}`").into());
            }
            self.files = self.graph.add(op, metadata);
            Ok(())
        }

        async fn start_from(&mut self, name: &str, metadata: Metadata) -> Result<State, BuildError> {
            let (source, image) = self.gateway.resolve_image(&name.parse()?, self.platform).await?;
            self.base = self.graph.add(source, metadata);
            self.image = image;
            Ok(self.base)
        }
    }
}
