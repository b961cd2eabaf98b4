//! Fully cached rebuilds on a real engine, with no exporter.

use std::env;
use std::ffi::OsString;
use std::time::Duration;

use dockerfile_x_integration::{Bulk, Cmd, FRONTEND, MIRROR, Project, Shape, WatchedRegistry};

use crate::table::{heading, judged, medians};

const WORKLOADS: [(Shape, usize); 4] = [(Shape::Plain, 1), (Shape::Wide, 50), (Shape::Deep, 10), (Shape::Diamond, 5)];

enum Client {
    Docker,
    Buildctl(OsString),
}

#[derive(Clone, Copy)]
enum Contender<'a> {
    Ours,
    OursFlat,
    BuiltIn,
    Peer(&'a str),
}

impl Client {
    fn available() -> Vec<Self> {
        let buildctl = env::var_os("BUILDKIT_HOST").and(env::var_os("BUILDCTL")).map(Self::Buildctl);
        [Self::Docker].into_iter().chain(buildctl).collect()
    }

    fn name(&self) -> &'static str {
        match self {
            Self::Docker => "docker build",
            Self::Buildctl(_) => "buildctl",
        }
    }

    fn build(&self, project: &Project, contender: Contender) {
        let (image, file) = contender.image_and_file();
        let command = match self {
            Self::Docker => {
                let syntax = image.map(|image| format!("--build-arg BUILDKIT_SYNTAX={image}")).unwrap_or_default();
                project.build().args(&format!("--output type=cacheonly --file {file} {syntax}")).command()
            }
            Self::Buildctl(program) => {
                let frontend = image.map_or("dockerfile.v0".into(), |image| format!("gateway.v0 --opt source={image}"));
                let flags =
                    format!("--local context=. --local dockerfile=. --opt filename={file} --frontend {frontend}");
                Cmd::new(program).args("build --progress=plain").args(&flags).dir(project.root())
            }
        };
        command.succeeds();
    }
}

impl<'a> Contender<'a> {
    fn image_and_file(self) -> (Option<&'a str>, &'static str) {
        match self {
            Self::Ours => (Some(FRONTEND), "Dockerfile"),
            Self::OursFlat => (Some(FRONTEND), "flat.dockerfile"),
            Self::BuiltIn => (None, "flat.dockerfile"),
            Self::Peer(image) => (Some(image), "flat.dockerfile"),
        }
    }

    fn name(self) -> String {
        match self {
            Self::Ours => "ours, with imports".to_owned(),
            Self::OursFlat => "ours, flat file".to_owned(),
            Self::BuiltIn => "built-in, flat file".to_owned(),
            Self::Peer(image) => format!("{image}, flat file"),
        }
    }

    /// The most that ours with imports may take, as a multiple of this contender.
    fn target(self, client: &Client, shape: Shape) -> Option<f64> {
        match (self, shape, client) {
            (Self::Peer(_), Shape::Wide | Shape::Deep | Shape::Diamond, Client::Buildctl(_)) => Some(0.92),
            (Self::Peer(_), Shape::Plain | Shape::Wide, _) => Some(1.0),
            (Self::BuiltIn, Shape::Wide, Client::Docker) => Some(1.5),
            (Self::OursFlat, Shape::Wide, Client::Docker) => Some(1.05),
            (Self::OursFlat, Shape::Deep | Shape::Diamond, _) => Some(1.25),
            _ => None,
        }
    }
}

/// Prints a table for each client, of ours against the built-in frontend and these images.
pub fn against_peers(peers: &[String], runs: usize) {
    let mut contenders = vec![Contender::Ours, Contender::OursFlat, Contender::BuiltIn];
    contenders.extend(peers.iter().map(|image| Contender::Peer(image)));
    for client in Client::available() {
        let title = format!("A cached rebuild through {}", client.name());
        heading(&title, &["Workload", "Frontend", "ms", "Ours with imports ÷ this"]);
        for (shape, size) in WORKLOADS {
            let project = shape.generate(size);
            let times = medians(&contenders, runs, |&contender| client.build(&project, contender));
            for (contender, time) in contenders.iter().zip(&times) {
                let ratio = judged(times[0] / time, contender.target(&client, shape));
                println!("| {shape} {size} | {} | {time:.0} | {ratio} |", contender.name());
            }
        }
    }
}

/// Prints a table of a locked build against the built-in frontend, where the base image's registry is far away.
pub fn with_a_slow_registry(runs: usize) {
    const MOST_SHARE_OF_TAGS: f64 = 0.8;
    let Some(client @ Client::Buildctl(_)) = Client::available().pop() else { return };
    let registry = WatchedRegistry::slow(MIRROR, Duration::from_millis(200));
    let tagged = format!("{}/library/busybox:latest", registry.host());
    let on_base = |base: &str| {
        let project = Shape::Wide.generate(50);
        for file in ["lib/base.dockerfile", "flat.dockerfile"] {
            let text = String::from_utf8_lossy(&project.read(file)).replace("FROM busybox", &format!("FROM {base}"));
            project.write(file, text);
        }
        project
    };
    let locked = on_base(&tagged);
    locked.cli("lock").succeeds();
    let lock = String::from_utf8_lossy(&locked.read("Dockerfile.lock")).into_owned();
    let pinned = on_base(lock.lines().find_map(|line| line.strip_prefix("FROM ")).expect("an entry for the base"));

    let contenders = [
        ("ours, with imports and a lock", &locked, Contender::Ours, None),
        ("built-in, flat file with a tag", &locked, Contender::BuiltIn, Some(MOST_SHARE_OF_TAGS)),
        ("built-in, flat file with a digest", &pinned, Contender::BuiltIn, None),
    ];
    heading("wide 50 through buildctl, at 200 ms a request to the registry", &["Frontend", "ms", "Ours ÷ this"]);
    let times = medians(&contenders, runs, |(_, project, contender, _)| client.build(project, *contender));
    for ((name, .., target), time) in contenders.iter().zip(&times) {
        println!("| {name} | {time:.0} | {} |", judged(times[0] / time, *target));
    }
}

/// Prints a table for each client, of one build beside more and more files that it never copies.
pub fn in_large_contexts(runs: usize) {
    const MOST_IN_CROWDED_FOLDERS: f64 = 1.5;
    let bulks = [
        ("nothing", Bulk::None, None),
        ("100,000 files in subfolders", Bulk::ManyFiles, None),
        ("a 1 GB file", Bulk::LargeFile, None),
        ("100,000 files in the Dockerfiles' own folders", Bulk::CrowdedFolders, Some(MOST_IN_CROWDED_FOLDERS)),
    ];
    let projects = bulks.map(|(_, bulk, _)| bulk.generate());
    for client in Client::available() {
        let title = format!("Files that are never copied, through {}", client.name());
        let columns = ["Beside the imports", "Ours, ms", "÷ nothing", "Built-in, flat file, ms", "Ours ÷ built-in"];
        heading(&title, &columns);
        // All take turns, since the table is read both down and across.
        let mut builds = Vec::new();
        for project in &projects {
            builds.extend([(project, Contender::Ours), (project, Contender::BuiltIn)]);
        }
        let times = medians(&builds, runs, |&(project, contender)| client.build(project, contender));
        for ((name, _, target), pair) in bulks.iter().zip(times.chunks(2)) {
            let (ours, built_in) = (pair[0], pair[1]);
            let over_built_in = judged(ours / built_in, *target);
            println!("| {name} | {ours:.0} | {:.2} | {built_in:.0} | {over_built_in} |", ours / times[0]);
        }
    }
}
