//! `check`, `files --inputs` and `affected` in a large repository, with no engine and no registry.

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

/// Prints the times, once with imports that start with `/` and once with `../`, for which a build searches the tree.
pub fn commands(runs: usize) {
    let project = repository();
    heading("200 services in 100,000 files", &["Imports", "Command", "ms", "÷ separate runs"]);
    for start in ["/", "../../"] {
        write_services(&project, start);
        commit(&project);
        project.write("libs/l3/src/d0/f0.go", format!("changed for {start}"));
        project.write("../changed", "libs/l3/src/d0/f0.go\n");
        let names = project.cli("affected --since HEAD").args(WITH_IMAGES).succeeds().text();
        assert_eq!(names.lines().count(), 2 * SERVICES / LIBRARIES, "each service uses two libraries");

        let separate = Vec::from_iter((0..SERVICES).map(|number| format!("check -f services/s{number}/Dockerfile")));
        let contenders = [
            separate,
            vec!["check --bake bake.json".to_owned()],
            vec![format!("affected --changed ../changed {WITH_IMAGES}")],
            vec![format!("affected --since HEAD {WITH_IMAGES}")],
            vec![format!("files --inputs {WITH_IMAGES}")],
        ];
        let times = medians(&contenders, runs, |lines| lines.iter().for_each(|line| run(&project, line)));
        let share = judged(times[1] / times[0], Some(MOST_SHARE_OF_SEPARATE_RUNS));
        println!("| `{start}` | 200 runs of `check -f` | {:.0} | |", times[0]);
        println!("| | `check --bake` | {:.0} | {share} |", times[1]);
        println!("| | `affected --changed` | {} | |", judged(times[2], Some(MOST_MILLISECONDS)));
        println!("| | `affected --since` | {} | |", judged(times[3], Some(MOST_MILLISECONDS)));
        println!("| | `files --inputs` | {:.0} | |", times[4]);
    }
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

/// Starts the binary directly: at a few milliseconds, the harness's guard against hangs would show.
fn run(project: &Project, line: &str) {
    let mut command = Command::new(binary());
    command.args(line.split(' ')).current_dir(project.root()).stdout(Stdio::null()).stderr(Stdio::null());
    assert!(command.status().is_ok_and(|status| status.success()), "`{line}` failed");
}
