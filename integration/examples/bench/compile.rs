//! `dockerfile-x llb` as a whole process, with no engine and no registry.

use std::process::{Command, Stdio};

use buildkit_proto::digest;
use dockerfile_x_integration::{Cmd, Project, Shape, binary};
use serde_json::json;

use crate::table::{heading, judged, medians};

const LLB: &str = "llb --platform linux/amd64 --images ../images.json";

/// A workload, with the most time that it may take as a multiple of the first, and the same for memory.
const WORKLOADS: [(Shape, usize, Option<f64>, Option<f64>); 5] = [
    (Shape::Wide, 500, None, None),
    (Shape::Plain, 500, None, None),
    (Shape::Wide, 5000, Some(12.0), Some(12.0)),
    (Shape::Diamond, 40, Some(1.0), None),
    (Shape::Deep, 250, Some(1.0), None),
];
const MOST_MEGABYTES: f64 = 150.0;

/// Prints the time and the peak memory for each workload.
pub fn workloads(runs: usize) {
    let projects = WORKLOADS.map(|(shape, size, ..)| with_images(shape.generate(size)));
    let peaks = projects.each_ref().map(peak_megabytes);
    let times = medians(&projects, runs, compile);
    heading("dockerfile-x llb, whole process", &["Workload", "ms", "÷ wide 500", "Peak MB", "÷ wide 500"]);
    for (((shape, size, most_time, most_memory), time), peak) in WORKLOADS.into_iter().zip(&times).zip(peaks) {
        let (time_ratio, peak_ratio) = (judged(time / times[0], most_time), judged(peak / peaks[0], most_memory));
        let peak = judged(peak, most_memory.and(Some(MOST_MEGABYTES)));
        println!("| {shape} {size} | {time:.1} | {time_ratio} | {peak} | {peak_ratio} |");
    }
}

/// Writes a record of `busybox` beside the project.
pub fn with_images(project: Project) -> Project {
    let rootfs = json!({"type": "layers", "diff_ids": [digest(b"layer")]});
    let config = json!({"os": "linux", "architecture": "amd64", "config": {}, "rootfs": rootfs});
    let busybox = json!({"linux/amd64": {"digest": digest(b"manifest"), "config": config}});
    project.write("../images.json", json!({"docker.io/library/busybox:latest": busybox}).to_string());
    project
}

/// Starts the binary directly: at a few milliseconds, the harness's guard against hangs would show.
fn compile(project: &Project) {
    let mut command = Command::new(binary());
    let status = command.args(LLB.split(' ')).current_dir(project.root()).stdout(Stdio::null()).status();
    assert!(status.is_ok_and(|status| status.success()), "`{LLB}` failed");
}

fn peak_megabytes(project: &Project) -> f64 {
    Cmd::new("time").args("--format %M --output ../peak").arg(binary()).args(LLB).dir(project.root()).succeeds();
    let kibibytes: f64 = String::from_utf8_lossy(&project.read("../peak")).trim().parse().expect("a number from time");
    kibibytes * 1024.0 / 1e6
}
