//! Other people's frontends on the `llb` crate. `rig/llb-frontends` builds them into the folder `LLB_FRONTENDS`.

use std::env;
use std::sync::Once;

use buildkit_llb::proto::Message;
use buildkit_llb::{Action, File, Graph, Metadata, State};
use dockerfile_x_integration::{Build, Cmd, Engine, MIRROR, Project, unique};

/// A project whose Dockerfile is `text`, under a syntax line that names one of the frontends.
fn project(frontend: &str, text: &str) -> Project {
    static LOADED: Once = Once::new();
    LOADED.call_once(|| {
        let folder = env::var_os("LLB_FRONTENDS").expect("LLB_FRONTENDS names the folder of the frontends");
        for name in ["greeter", "frontend", "recipe"] {
            let dockerfile = format!("FROM scratch\nCOPY {name} /\nENTRYPOINT [\"/{name}\"]\n");
            let build = Build::new(&folder).args("--label moby.buildkit.frontend.network.none=true");
            let build = build.args("--label moby.buildkit.frontend.caps=moby.buildkit.frontend.subrequests");
            build.args("--file - --tag").arg(name).stdin(dockerfile).succeeds();
        }
    });
    Project::new(&format!("--- Dockerfile\n# syntax={frontend}\n{text}"))
}

#[test]
#[ignore = "needs an engine and LLB_FRONTENDS"]
fn the_frontend_of_the_readme_gives_an_image_that_runs() {
    assert_eq!(project("greeter", "").build().image().run("").trim(), "hello");
}

#[test]
#[ignore = "needs an engine and LLB_FRONTENDS"]
fn options_arrive_and_the_config_is_returned() {
    let project = project("frontend", "");
    assert_eq!(project.build().files().text("/greeting"), "hello");
    assert_eq!(project.build().args("--build-arg GREETING=a=b").image().config()["Labels"]["greeting"], "a=b");
}

#[test]
#[ignore = "needs an engine and LLB_FRONTENDS"]
fn a_recipe_reads_its_context_and_removes_files() {
    let steps = "from busybox\ncopy a.txt /a.txt\nrun cp /a.txt /kept\nremove /*.txt\nremove /absent\ncmd cat /kept";
    let project = project("recipe", steps);
    project.write("a.txt", "from the context");
    assert!(!project.build().files().has("/a.txt"));
    let image = project.build().image();
    assert_eq!(image.run(""), "from the context");
    assert_eq!(image.env("PATH"), Some("/usr/local/bin:/usr/bin:/bin"));
}

#[test]
#[ignore = "needs an engine and LLB_FRONTENDS"]
fn an_image_that_only_the_engine_has_is_a_base() {
    let base = project("frontend", "").build().image();
    let built = project("recipe", &format!("from {}", base.tag));
    assert_eq!(built.build().files().text("/greeting"), "hello");
    assert_eq!(built.build().image().config()["Labels"]["greeting"], "hello");
}

#[test]
#[ignore = "needs an engine and LLB_FRONTENDS"]
fn a_result_may_be_scratch() {
    assert_eq!(project("recipe", "").build().files().paths(), [""; 0]);
}

#[test]
#[ignore = "needs an engine and LLB_FRONTENDS"]
fn a_symlink_is_made_where_the_engine_can() {
    let project = project("recipe", "link ../nowhere /link");
    if Engine::current() == Engine::V28 {
        assert_eq!(project.build().files().get("/link").bytes, b"../nowhere");
    } else {
        project.build().fails().says("Dockerfile:2: this engine is too old for `link ../nowhere /link`");
    }
}

#[test]
#[ignore = "needs an engine and LLB_FRONTENDS"]
fn a_diff_carries_additions_and_deletions_to_another_base() {
    // Of the two base images, only alpine has `/bin/apk`.
    let project = project("recipe", "from alpine\nrun touch /new\nremove /etc/group\nrebase busybox");
    if Engine::current() == Engine::V28 {
        let files = project.build().files();
        let found = ["/new", "/etc/passwd", "/etc/group", "/bin/apk"].map(|path| files.has(path));
        assert_eq!(found, [true, true, false, false]);
    } else {
        project.build().fails().says("this engine is too old for `rebase busybox`");
    }
}

#[test]
#[ignore = "needs an engine and LLB_FRONTENDS"]
fn each_platform_gets_its_files_and_its_config() {
    if Engine::current() != Engine::V28 {
        // The classic image store holds one platform.
        let image = project("recipe", "from busybox").build().args("--platform linux/arm64").image();
        assert_eq!(image.run("cat /architecture").trim(), "arm64");
        return;
    }
    let project = project("recipe", "from busybox\ncmd true");
    let build = || project.build().args("--platform linux/amd64,linux/arm64");
    let files = build().files();
    assert_eq!([files.text("/linux_amd64/architecture"), files.text("/linux_arm64/architecture")], ["amd64", "arm64"]);
    let name = format!("{MIRROR}/{}", unique());
    build().args("--push --tag").arg(&name).succeeds();
    let configs = Cmd::new("docker").args("buildx imagetools inspect --format").arg("{{json .Image}}").arg(&name);
    let configs = configs.succeeds().json();
    for architecture in ["amd64", "arm64"] {
        let config = &configs[format!("linux/{architecture}")];
        assert_eq!([&config["architecture"], &config["config"]["Cmd"][0]], [architecture, "true"]);
    }
}

#[test]
#[ignore = "needs an engine and LLB_FRONTENDS"]
fn errors_reach_the_client() {
    if Engine::current() == Engine::V28 {
        project("recipe", "").build().args("--check").fails().says("does not answer the request frontend.lint");
    }
    project("recipe", "bake bread").build().fails().says("Dockerfile:2: `bake bread` is no step of a recipe");
    project("recipe", "from no-such-image").build().fails().says("Dockerfile:2: ").says("no-such-image");
    // Docker 20.10 shows no lines.
    if Engine::current() != Engine::V20 {
        project("recipe", "from busybox\nrun exit 3").build().fails().says("3 | >>> run exit 3");
    }
}

#[test]
#[ignore = "needs an engine and LLB_FRONTENDS"]
fn a_state_of_another_graph_fails_the_build_and_says_why() {
    let write = |base| File::new(base, Action::Mkfile { path: "/a".into(), mode: 0o644, data: Vec::new() });
    let foreign = Graph::default().add(write(State::SCRATCH), Metadata::default());
    let mut graph = Graph::default();
    let state = graph.add(write(foreign), Metadata::default());
    let llb = graph.marshal(state).encode_to_vec();
    Project::new("").solving(&llb).fails().says("a State of one Graph is used in another");
}
