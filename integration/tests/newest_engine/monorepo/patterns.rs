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
    /// For a source such as `src/**.go`, the client sends less than the copy would take, and we list all of that.
    may_list_more: bool,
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
        // Only names count. A file that a later line hides only by its folder may be sent, but empty.
        let copied: BTreeSet<String> = exported.paths().into_iter().map(case_and_name).collect();
        let listed = project.cli("files --inputs").args(&contexts).succeeds().text();
        let affected_by = FILES.map(|file| {
            let changed = String::from_iter((0..cases.len()).map(|number| format!("c{number}/{file}\n")));
            project.cli("affected --changed -").args(&contexts).stdin(changed).succeeds().text()
        });
        for (number, case) in cases.iter().enumerate() {
            let mut copied_count = 0;
            for (file, affected) in FILES.iter().zip(&affected_by) {
                let path = format!("c{number}/{file}");
                let is_copied = copied.contains(&case_and_name(&path));
                let is_listed = listed.lines().any(|line| line == path);
                let is_affected = affected.lines().any(|line| line == format!("case{number}"));
                let expected = is_copied || (case.may_list_more && is_listed);
                assert_eq!((is_listed, is_affected), (expected, expected), "seed {}: {file} in {case:?}", random.seed);
                copied_count += usize::from(is_copied);
            }
            partial_copies += usize::from(0 < copied_count && copied_count < FILES.len());
        }
    }
    println!("{} cases agree, of which {partial_copies} copy some files but not all", builds * CASES_IN_A_BUILD);
    assert!(2 * partial_copies > builds * CASES_IN_A_BUILD, "too many cases copy all or nothing");
}

/// `c1/a.go` for `c1/src/a.go`, since a copy may leave folders out.
fn case_and_name(path: &str) -> String {
    let (case, inner) = path.trim_start_matches('/').split_once('/').expect("a file in the folder of a case");
    format!("{case}/{}", inner.rsplit('/').next().unwrap_or(inner))
}

/// With the flags that name its contexts.
fn project_of(cases: &[Case]) -> (Project, String) {
    let project = Project::new("");
    let (mut stages, mut gathering, mut flags) = (String::new(), String::new(), String::new());
    for (number, case) in cases.iter().enumerate() {
        for file in FILES {
            project.write(&format!("c{number}/{file}"), file);
        }
        project.write(&format!("c{number}/.dockerignore"), case.ignore.join("\n"));
        stages += &format!("FROM scratch AS case{number}\nCOPY --from=c{number} {} /\n", case.copy);
        gathering += &format!("COPY --from=case{number} / /c{number}/\n");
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
    let mut source = match random.below(4) {
        // What stands before the first wildcard must exist, and the ignore file may hide it.
        0 => format!("{}*", pattern(random)).replacen('/', "*/", 1),
        1 => format!("--parents {}{}*", random.pick(&["", "", "sr?/./"]), pattern(random)),
        _ => ".".into(),
    };
    let with_single_stars = without_double_stars_in_names(&source);
    if !random.one_in(4) {
        source.clone_from(&with_single_stars);
    }
    Case { ignore, copy: format!("{} {source}", excludes.join(" ")), may_list_more: source != with_single_stars }
}

fn without_double_stars_in_names(source: &str) -> String {
    let mut result = String::new();
    for part in source.split_inclusive(['/', ' ']) {
        result +=
            &if part.trim_end_matches('/') == "**" { part.into() } else { part.replace("***", "*").replace("**", "*") };
    }
    result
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
