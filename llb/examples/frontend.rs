//! A whole frontend: it builds an image with one file, `/greeting`. The README says how to run it.

#[cfg(unix)]
fn main() -> std::process::ExitCode {
    use dockerfile_x_llb::frontend::{self, BuiltImage};
    use dockerfile_x_llb::image_config::ImageConfig;
    use dockerfile_x_llb::{Action, File, Metadata, State};

    frontend::run(async |gateway, platform| {
        let greeting = gateway.options().build_arg("GREETING").unwrap_or("hello");
        let write = Action::Mkfile { path: "/greeting".into(), mode: 0o644, data: format!("{greeting}\n").into() };

        let mut graph = gateway.new_graph();
        let files = graph.add(File::new(State::SCRATCH, write), Metadata::named("write the greeting"));

        let mut image = ImageConfig::empty(platform);
        image.config.labels.insert("greeting".into(), greeting.into());
        Ok(BuiltImage::new(gateway.solve(&graph, files).await?, image))
    })
}

#[cfg(not(unix))]
fn main() {
    eprintln!("a frontend runs in a Linux container");
}
