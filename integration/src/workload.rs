//! Generated projects of any size, each with the same build as one plain file.

use std::fmt;

use crate::Project;

const BASE: &str = "RUN echo base > /base\n";

/// How the stages of a workload depend on each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The stages of `Wide` in one file, with no imports.
    Plain,
    /// N imported files that share one imported base.
    Wide,
    /// A chain of N imported files.
    Deep,
    /// N levels of two files, each of which imports both files of the level below.
    Diamond,
}

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A named stage. In its text, `@x` refers to the stage `x`.
struct Stage {
    name: String,
    base: String,
    steps: String,
}

impl Shape {
    /// Writes `Dockerfile` with its imports, and `flat.dockerfile`. Neither has a syntax line.
    pub fn generate(self, size: usize) -> Project {
        let (stages, root) = match self {
            Self::Plain | Self::Wide => wide(size),
            Self::Deep => deep(size),
            Self::Diamond => diamond(size),
        };
        let inline = |stage: &Stage| format!("FROM {} AS {}\n{}", stage.base, stage.name, stage.steps);
        let flat = (stages.iter().map(inline).collect::<String>() + &root).replace('@', "");
        let project = Project::new("");
        project.write("flat.dockerfile", &flat);
        if self == Self::Plain {
            project.write("Dockerfile", flat);
            return project;
        }
        project.write("Dockerfile", root.replace('@', "./lib/"));
        for Stage { name, base, steps } in stages {
            project.write(&format!("lib/{name}.dockerfile"), format!("FROM {base}\n{steps}").replace('@', "./"));
        }
        project
    }
}

fn first(name: &str) -> Stage {
    Stage { name: name.to_owned(), base: "busybox".to_owned(), steps: BASE.to_owned() }
}

fn module(name: String, base: String) -> Stage {
    let steps = format!("ARG V=1\nENV NAME={name}\nRUN mkdir -p /out && echo $V > /out/{name}\n");
    Stage { name, base, steps }
}

fn wide(size: usize) -> (Vec<Stage>, String) {
    let modules = (0..size).map(|i| module(format!("m{i}"), "@base".to_owned()));
    let copies: String = (0..size).map(|i| format!("COPY --from=@m{i} /out /\n")).collect();
    ([first("base")].into_iter().chain(modules).collect(), format!("FROM scratch\n{copies}"))
}

fn deep(size: usize) -> (Vec<Stage>, String) {
    let modules = (1..size).map(|i| module(format!("m{i}"), format!("@m{}", i - 1)));
    ([first("m0")].into_iter().chain(modules).collect(), format!("FROM @m{}\n", size - 1))
}

fn diamond(size: usize) -> (Vec<Stage>, String) {
    let corner = |level: usize, side: char, other: char| {
        let Some(below) = level.checked_sub(1) else { return module(format!("{side}0"), "busybox".to_owned()) };
        let mut stage = module(format!("{side}{level}"), format!("@{side}{below}"));
        stage.steps += &format!("COPY --from=@{other}{below} /out /out\n");
        stage
    };
    let stages = (0..size).flat_map(|level| [corner(level, 'a', 'b'), corner(level, 'b', 'a')]);
    (stages.collect(), format!("FROM @a{}\n", size - 1))
}
