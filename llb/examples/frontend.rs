//! A whole gateway frontend: it builds a file system with one file, `/greeting`.
//!
//! Make the compiled example the entry point of an image, and name that image in a `# syntax=` line.

#[cfg(unix)]
#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    use buildkit_proto::gateway::{ReturnRequest, SolveRequest};
    use dockerfile_x_llb::{Action, File, Graph, Metadata, State};

    let mut graph = Graph::default();
    let greeting = Action::Mkfile { path: "/greeting".into(), mode: 0o644, data: b"hello\n".into() };
    let state = graph.add(File::new(State::SCRATCH, greeting), Metadata::named("write the greeting"));

    let mut daemon = buildkit_proto::connect().await?;
    let request = SolveRequest {
        definition: Some(graph.marshal(state)),
        allow_result_return: true,
        allow_result_array_ref: true,
        ..Default::default()
    };
    let result = daemon.solve(request).await?.into_inner().result;
    daemon.r#return(ReturnRequest { result, error: None }).await?;
    Ok(())
}

#[cfg(not(unix))]
fn main() {
    eprintln!("a frontend runs in a Linux container");
}
