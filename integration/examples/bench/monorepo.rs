//! `check`, `files --inputs` and `affected` in a large repository, with no engine and no registry.

use std::cell::Cell;
use std::process::{Command, Stdio};

use dockerfile_x_integration::{Cmd, Project, binary};
use serde_json::{Map, json};

use crate::compile::with_images;
use crate::table::{heading, judged, medians};

const SERVICES: usize = 200;
const LIBRARIES: usize = 20;
/// With those of the libraries, 100,000 in all.
const FILES_IN_A_SERVICE: usize = 450;
const FILES_IN_A_LIBRARY: usize = 500;
const WITH_IMAGES: &str = "--bake bake.json --platform linux/amd64 --images ../images.json";
const MOST_MILLISECONDS: f64 = 500.0;
const MOST_SHARE_OF_SEPARATE_RUNS: f64 = 0.2;

/// Runs of the binary that are timed as one.
struct Contender {
    name: &'static str,
    lines: Vec<String>,
    most_milliseconds: Option<f64>,
    /// Of all rounds together. Unlike the clock, it grows little when the machine is busy.
    processor_milliseconds: Cell<f64>,
}

/// Prints the times, once with imports that start with `/` and once with `../`, for which a build searches the tree.
pub fn commands(runs: usize) {
    let project = repository();
    heading("200 services in 100,000 files", &["Imports", "Command", "ms", "Processor, ms"]);
    for start in ["/", "../../"] {
        write_services(&project, start);
        commit(&project);
        project.write("libs/l3/src/d0/f0.go", format!("changed for {start}"));
        project.write("../changed", "libs/l3/src/d0/f0.go\n");
        let names = project.cli("affected --since HEAD").args(WITH_IMAGES).succeeds().text();
        assert_eq!(names.lines().count(), 2 * SERVICES / LIBRARIES, "each service uses two libraries");

        let contenders = contenders();
        let times = medians(&contenders, runs, |contender| contender.run(&project));
        let mut processor_times = Vec::new();
        for (contender, time) in contenders.iter().zip(&times) {
            // With the run that fills the caches.
            let processor_time = contender.processor_milliseconds.get() / (runs + 1) as f64;
            let time = judged(*time, contender.most_milliseconds);
            println!("| `{start}` | {} | {time} | {processor_time:.0} |", contender.name);
            processor_times.push(processor_time);
        }
        let [share, processor_share] =
            [times, processor_times].map(|each| judged(each[1] / each[0], Some(MOST_SHARE_OF_SEPARATE_RUNS)));
        println!("| `{start}` | `check --bake` ÷ separate runs | {share} | {processor_share} |");
    }
}

/// The separate runs come first, and then the one that takes their place.
fn contenders() -> [Contender; 5] {
    let contender = |name, lines, most_milliseconds| Contender {
        name,
        lines,
        most_milliseconds,
        processor_milliseconds: Cell::new(0.0),
    };
    let separate = Vec::from_iter((0..SERVICES).map(|number| format!("check -f services/s{number}/Dockerfile")));
    let with_images = |line: &str| vec![format!("{line} {WITH_IMAGES}")];
    [
        contender("200 runs of `check -f`", separate, None),
        contender("`check --bake`", vec!["check --bake bake.json".into()], None),
        contender("`affected --changed`", with_images("affected --changed ../changed"), Some(MOST_MILLISECONDS)),
        contender("`affected --since`", with_images("affected --since HEAD"), Some(MOST_MILLISECONDS)),
        contender("`files --inputs`", with_images("files --inputs"), None),
    ]
}

fn repository() -> Project {
    let project = with_images(Project::new(
        "
        --- .dockerignore
        .git
        **/node_modules
        **/*.md
        --- docker/base.dockerfile
        FROM busybox
        INCLUDE_ENVS runtime
        RUN adduser -D app
        WORKDIR /app
        --- docker/runtime.env
        TZ=UTC
        ",
    ));
    let write_sources = |folder: &str, count: usize| {
        for number in 0..count {
            project.write(&format!("{folder}/src/d{}/f{number}.go", number / 25), "package main\n");
        }
    };
    for number in 0..LIBRARIES {
        let steps = format!("FROM /docker/base\nCOPY libs/l{number}/src /src\nRUN compile /src /out\n");
        project.write(&format!("libs/l{number}/Dockerfile"), steps);
        write_sources(&format!("libs/l{number}"), FILES_IN_A_LIBRARY);
    }
    let mut targets = Map::new();
    for number in 0..SERVICES {
        write_sources(&format!("services/s{number}"), FILES_IN_A_SERVICE);
        targets.insert(
            format!("s{number}"),
            json!({ "context": ".", "dockerfile": format!("services/s{number}/Dockerfile") }),
        );
    }
    project.write("bake.json", json!({ "target": targets }).to_string());
    project
}

fn write_services(project: &Project, start: &str) {
    for number in 0..SERVICES {
        let (one, other) = (number % LIBRARIES, (number + 7) % LIBRARIES);
        let steps = format!(
            "FROM {start}docker/base\n\
             COPY --from={start}libs/l{one} /out /lib\n\
             COPY --from={start}libs/l{other} /out /lib\n\
             COPY services/s{number} .\n\
             CMD [\"./run\"]\n"
        );
        project.write(&format!("services/s{number}/Dockerfile"), steps);
    }
}

fn commit(project: &Project) {
    let git = || {
        Cmd::new("git").args("-c user.name=Tester -c user.email=tester@example.com -c gc.auto=0").dir(project.root())
    };
    for words in ["init --quiet", "add --all", "commit --quiet --message=services"] {
        git().args(words).succeeds();
    }
}

impl Contender {
    /// Starts the binary directly: at a few milliseconds, the harness's guard against hangs would show.
    fn run(&self, project: &Project) {
        let before = processor_milliseconds_of_children();
        for line in &self.lines {
            let mut command = Command::new(binary());
            command.args(line.split(' ')).current_dir(project.root()).stdout(Stdio::null()).stderr(Stdio::null());
            assert!(command.status().is_ok_and(|status| status.success()), "`{line}` failed");
        }
        self.processor_milliseconds.update(|so_far| so_far + processor_milliseconds_of_children() - before);
    }
}

/// The fields `cutime` and `cstime` of proc(5), which count in hundredths of a second.
fn processor_milliseconds_of_children() -> f64 {
    let status = std::fs::read_to_string("/proc/self/stat").expect("this is Linux");
    let after_name = status.rsplit_once(") ").expect("a name in parentheses").1;
    after_name.split(' ').skip(13).take(2).map(|ticks| 10.0 * ticks.parse::<f64>().expect("a number")).sum()
}
