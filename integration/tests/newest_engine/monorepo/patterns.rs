//! Generated ignore files, wildcards, `--exclude` and `--parents`: what we list is what the engine copies.

use std::collections::BTreeSet;

use dockerfile_x_integration::Project;

use super::random::{Random, rounds};

const CASES_IN_A_BUILD: usize = 50;
/// No two have the same name, so that none overwrites another where a wildcard brings them together.
const FILES: [&str; 16] = [
    "a.go",
    "b.md",
    ".env",
    "ab",
    "x+y.go",
    "src/c.go",
    "src/d.md",
    "src/é.go",
    "src/lib/e.go",
    "src/lib/f.md",
    "src/lib/src/g.go",
    "src.d/h.go",
    "lib/i.go",
    "lib/a/j.md",
    "docs/k.md",
    "docs/lib/l(1).md",
];

/// One context with its ignore file, and one copy from it.
#[derive(Debug)]
struct Case {
    ignore: Vec<String>,
    copy: String,
}

#[test]
#[ignore = "needs the private engine"]
fn generated_patterns_select_what_the_engine_copies() {
    let mut random = Random::from_environment();
    let mut partial_copies = 0;
    let builds = rounds(3);
    for _ in 0..builds {
        let cases = Vec::from_iter((0..CASES_IN_A_BUILD).map(|_| case(&mut random)));
        let (project, contexts) = project_of(&cases);
        let exported = project.build().args(&contexts).files();
        // Each file holds its own path.
        let copied: BTreeSet<&str> = exported.paths().into_iter().map(|path| exported.text(path)).collect();
        let listed = project.cli("files --inputs").args(&contexts).succeeds().text();
        let affected_by = FILES.map(|file| {
            let changed = String::from_iter((0..cases.len()).map(|number| format!("c{number}/{file}\n")));
            project.cli("affected --changed -").args(&contexts).stdin(changed).succeeds().text()
        });
        for (number, case) in cases.iter().enumerate() {
            let mut copied_count = 0;
            for (file, affected) in FILES.iter().zip(&affected_by) {
                let path = format!("c{number}/{file}");
                let is_copied = copied.contains(path.as_str());
                let is_listed = listed.lines().any(|line| line == path);
                let is_affected = affected.lines().any(|line| line == format!("case{number}"));
                assert_eq!(
                    (is_listed, is_affected),
                    (is_copied, is_copied),
                    "seed {}: {file} in {case:?}",
                    random.seed
                );
                copied_count += usize::from(is_copied);
            }
            partial_copies += usize::from(0 < copied_count && copied_count < FILES.len());
        }
    }
    println!("{} cases agree, of which {partial_copies} copy some files but not all", builds * CASES_IN_A_BUILD);
    assert!(2 * partial_copies > builds * CASES_IN_A_BUILD, "too many cases copy all or nothing");
}

/// With the flags that name its contexts.
fn project_of(cases: &[Case]) -> (Project, String) {
    let project = Project::new("");
    let (mut stages, mut gathering, mut flags) = (String::new(), String::new(), String::new());
    for (number, case) in cases.iter().enumerate() {
        for file in FILES {
            project.write(&format!("c{number}/{file}"), format!("c{number}/{file}"));
        }
        project.write(&format!("c{number}/.dockerignore"), case.ignore.join("\n"));
        stages += &format!("FROM scratch AS case{number}\nCOPY --from=c{number} {} /\n", case.copy);
        gathering += &format!("COPY --from=case{number} / /{number}/\n");
        flags += &format!(" --build-context c{number}=c{number}");
    }
    project.update(&format!("{stages}FROM scratch\n{gathering}"));
    (project, flags)
}

fn case(random: &mut Random) -> Case {
    let mut ignore = Vec::new();
    for _ in 0..random.below(6) {
        let start = *random.pick(&["", "", "", "/", "./"]);
        let end = *random.pick(&["", "", "", "/"]);
        ignore.push(format!("{}{start}{}{end}", exception_mark(random, &ignore), pattern(random)));
    }
    let mut excludes = Vec::new();
    while random.one_in(3) {
        excludes.push(format!("--exclude={}{}", exception_mark(random, &excludes), pattern(random)));
    }
    let source = match random.below(4) {
        0 => wildcard_source(random),
        1 => format!("--parents {}{}*", random.pick(&["", "", "sr?/./"]), pattern(random)),
        _ => ".".into(),
    };
    Case { ignore, copy: format!("{} {source}", excludes.join(" ")) }
}

fn wildcard_source(random: &mut Random) -> String {
    // What stands before the first wildcard must exist, and the ignore file may hide it.
    let source = format!("{}*", pattern(random)).replacen('/', "*/", 1);
    // For a source such as `src/**.go`, the client sends less than the copy would take, and we list all of that.
    let single = |part: &str| if part == "**" { part.into() } else { part.replace("***", "*").replace("**", "*") };
    Vec::from_iter(source.split('/').map(single)).join("/")
}

fn exception_mark(random: &mut Random, earlier: &[String]) -> &'static str {
    if !earlier.is_empty() && random.one_in(2) { "!" } else { "" }
}

/// A part of the path of a file, with wildcards put in.
fn pattern(random: &mut Random) -> String {
    let parts = Vec::from_iter(random.pick(&FILES).split('/'));
    let end = 1 + random.below(parts.len());
    let start = if random.one_in(3) { random.below(end) } else { 0 };
    let mut pattern = Vec::from_iter(parts[start..end].iter().map(|part| blurred(part, random)));
    if random.one_in(3) {
        pattern.insert(random.below(pattern.len() + 1), "**".into());
    }
    pattern.join("/")
}

fn blurred(name: &str, random: &mut Random) -> String {
    let first = name.chars().next().expect("a name");
    let rest = &name[first.len_utf8()..];
    let extension = name.rfind('.').map_or(rest, |dot| &name[dot..]);
    match random.below(14) {
        0 => "*".into(),
        1 | 2 => format!("*{extension}"),
        3 => format!("**{extension}"),
        4 => format!("{first}*"),
        5 => format!("{first}**"),
        6 => format!("?{rest}"),
        7 => format!("[a-e{first}]*"),
        8 => format!("[^{first}]*"),
        _ => name.into(),
    }
}
