//! A long search for inputs that panic, by mutating good ones. `scripts/mutate` starts it.

use std::time::{Duration, Instant};

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::base::limits::Budget;
use crate::base::text::{FileId, Span, Text};
use crate::base::url;
use crate::compiler::model::Goal;
use crate::compiler::sources::git_url;
use crate::syntax::expand::{ExpandMode, variables};
use crate::syntax::reference::Reference;
use crate::syntax::tokens::tokens;
use crate::syntax::{Item, Word, env_file, ignore, parse};
use crate::tests::fixture::{Fixture, fixture};
use crate::tests::rewriting::assert_rewriting_keeps_its_promise;
use crate::tools::editor::tests::ask_everything;

#[rustfmt::skip]
pub const TOKENS: &[&str] = &[
    "\n", "\r\n", "\r", " ", "\t", "\\", "`", "\"", "'", "$", "${", "}", ":", ":-", ":+", ":?", "#", "%", "/", "//", "*", "?",
    "[", "]", "!", "=", ",", ".", "..", "@", "-", "--", "<<", "<<-", "E", "A", "0", "99999999999999999999", "é", "😀",
    "\u{a0}", "\u{feff}", "\0", "İ", "FROM ", " AS ", "RUN ", "COPY ", "ADD ", "ARG ", "ENV ", "INCLUDE ", "INCLUDE_ARGS ",
    "MERGE ", "ONBUILD ", "EXPOSE ", "WORKDIR ", "./x", "--from=", "--mount=", "--build-arg=", "--build-context=",
    "--context=", "--platform=", "--chmod=", "--parents ", "# escape=`\n", "# check=", "https://", "git+ssh://", "oci://",
    "context://", "@sha256:", "export ", "SOURCE_DATE_EPOCH",
];

const SEEDS: &[&str] = &[
    "# syntax=x\n# check=skip=all\nARG A=1 B\nFROM --platform=$BUILDPLATFORM a:${A#*/} AS s\nENV C=\"${B:-x} \\\" y\" D='e'\nWORKDIR /w\nFROM s\nCOPY --from=0 --chown=1:a --chmod=755 --link [\"a\", \"b/\"]\n",
    "FROM a\nRUN --mount=type=cache,target=/c,uid=1 --mount=type=secret,id=a,env=B a \\\n # c\n b <<-'E' <<F\n\tx\n\tE\ny\nF\nCOPY <<E /f\n${A//a/b}\nE\n",
    "FROM a AS s\nONBUILD COPY --from=s a b\nHEALTHCHECK --interval=1m3.5s CMD x\nEXPOSE [::1]:1-2:3-4/udp\nSTOPSIGNAL 9\nVOLUME /a\nSHELL [\"a\"]\nFROM s\nADD git@h:r.git?tag=a#b:c https://h/%20 /\n",
    "ARG A=x\nINCLUDE_ARGS --optional ./e\nFROM --build-arg=A=\"b c\" --build-context=a=./x ./$A#s AS t\nINCLUDE --build-arg=B=$A m\nMERGE ./x a\nRUN --mount=from=./x,target=/m r\nCOPY --parents a/./b C:\\c\n",
    "  from a as S\nenv K a $b \\\n\n  c\nLabel l \\\n 'm n'\nRUN a \\\n\n b\nexpose 1/TCP 2:3\n\n\n # c\nMAINTAINER m\nCMD d e\ncmd [ \"$K\" ]\nWORKDIR w\n",
    "ARG A=x\nFROM a AS s\nENV B=1\nFROM s\nENV --from=s B $A\nENV --from=./x --build-arg=A\nCOPY --context=. a b\nRUN --mount=context=./$A,src=a r\nINCLUDE stage://s/$A\nCMD --expand [\"\\u00e9$B\", \"\\\\$B\"]\n",
    "export A=\"1\n2\" # c\nB: `x`\n c.d-e = 'f'\n",
    "# c\n**/a[0-9]?\n!/b/../c\\*\n",
    "git+https://u:p@h:1/r.git#v1:a/b#s",
    "oci://h.io/a:1@sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef#a#0",
];

const NEIGHBOURS: &str = "\n--- x\n# escape=`\nARG A=2\nFROM a:$A AS s\nARG A\nENV W=c:\\a\nONBUILD COPY --from=s a b\n--- m\nARG B\nRUN m\n--- e.env\nE=1";

/// Gives `bytes` to each parser, and as a root, an import and an include to the compiler, the formatter, the fixes and
/// an editor's queries.
pub fn read_in_every_way(bytes: &[u8]) {
    let text = Text::decode(bytes);
    let content = text.content.as_str();
    let word = Word::verbatim(content, Span::new(FileId::ROOT, 0..content.len()));
    let mut value_of = |name: &str| (name == "A").then(|| "a/é.b".into());
    for mode in [ExpandMode::word('\\'), ExpandMode::command('`'), ExpandMode::HEREDOC] {
        let _ = mode.expand(&word, &mut value_of, &Budget::default());
        let _ = mode.words(&word, &mut value_of, &Budget::default());
    }
    assert_eq!(printed(&text), content);
    assert!(variables(content, '\\').into_iter().all(|name| content.get(name).is_some()));
    let _ = env_file::parse(FileId::ROOT, &text);
    let _ = ignore::parse(FileId::ROOT, &text).map(|ignore| ignore.surely_hides("a/b"));
    let _ = (
        Reference::parse(content),
        git_url::parse_context(content),
        url::join(content, content),
        url::download_name(content),
    );
    assert_eq!(crate::base::url::redact(content).len(), content.len());

    for (project, _) in projects_with(bytes) {
        compile(project);
    }
    for (project, name) in projects_with(bytes) {
        assert_rewriting_keeps_its_promise(project, &[name]);
    }
    // Inputs differ in length, so a search comes to every offset, and takes many more inputs than with all of each.
    for (project, name) in projects_with(bytes) {
        ask_everything(project, name, |offset| offset % 16 == bytes.len() % 16 || offset == content.len());
    }
}

/// Two projects, each with the name of its file that holds `bytes`.
fn projects_with(bytes: &[u8]) -> [(Fixture, &'static str); 2] {
    let mut outer = fixture(&format!("FROM ./it\nINCLUDE --build-arg=A=1 ./it{NEIGHBOURS}")).platform("windows/amd64");
    outer.files.insert("it".into(), bytes.into());
    [(Fixture { root: bytes.into(), ..fixture(NEIGHBOURS) }, "Dockerfile"), (outer, "it")]
}

fn compile(mut project: Fixture) {
    project.goal = Goal { all_stages: true, keep_going: true, ..project.goal };
    let outcome = project.build();
    assert_eq!(outcome.definition.is_some(), outcome.errors().is_empty(), "a build fails exactly if it says why");
    for messages in [outcome, project.check(), project.flatten().1] {
        assert_eq!(messages.shown().is_empty(), messages.diagnostics.is_empty());
    }
}

/// The text of a file, put together again from its items and from the tokens of its instructions.
pub fn printed(text: &Text) -> String {
    let file = parse(FileId::ROOT, text);
    let content = text.content.as_str();
    let mut instructions = file.instructions.iter();
    let mut printed = String::new();
    for item in &file.items {
        let Item::Instruction(lines) = item else {
            printed += &content[item.span().bytes()];
            continue;
        };
        let instruction = instructions.next().unwrap();
        let (indent, line_break) =
            (&content[lines.start()..instruction.span.start()], &content[instruction.span.end()..lines.end()]);
        assert!(indent.trim().is_empty() && line_break.trim().is_empty());
        printed += indent;
        printed.extend(tokens(instruction, content).iter().map(|token| &content[token.span.bytes()]));
        printed += line_break;
    }
    printed
}

fn mutate(input: &mut Vec<u8>, random: &mut TestRng) {
    let mut below = |limit: usize| random.next_u32() as usize % limit;
    let at = below(input.len() + 1);
    let end = input.len().min(at + below(12));
    let seed = SEEDS[below(SEEDS.len())].as_bytes();
    let (range, new) = match below(6) {
        0 => (at..end, Vec::new()),
        1 => (at..at, input[at..end].to_vec()),
        2 => (at..end.min(at + 1), vec![below(256) as u8]),
        3 => (at..at, seed[below(seed.len())..].to_vec()),
        4 => (at..end, TOKENS[below(TOKENS.len())].into()),
        _ => (at..at, TOKENS[below(TOKENS.len())].into()),
    };
    input.splice(range, new);
}

fn search(seed: u64, goes_on: impl Fn(u64) -> bool) -> u64 {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
    let mut tried = 0;
    while goes_on(tried) {
        let mut input = SEEDS[random.next_u32() as usize % SEEDS.len()].as_bytes().to_vec();
        for _ in 0..=random.next_u32() % 6 {
            mutate(&mut input, &mut random);
        }
        let outcome = std::panic::catch_unwind(|| read_in_every_way(&input));
        assert!(outcome.is_ok(), "with the seed {seed}, this input panics: b\"{}\"", input.escape_ascii());
        tried += 1;
    }
    tried
}

#[test]
fn an_editor_may_ask_at_every_offset_of_every_seed() {
    for seed in SEEDS {
        for (project, name) in projects_with(seed.as_bytes()) {
            ask_everything(project, name, |_| true);
        }
    }
}

#[test]
fn a_short_search_finds_nothing() {
    search(0, |tried| tried < 2000);
}

#[test]
#[ignore = "it runs for minutes; scripts/mutate starts it"]
fn a_long_search_finds_nothing() {
    let number = |name| std::env::var(name).map_or(1, |value| value.parse().unwrap());
    let end = Instant::now() + Duration::from_secs(60 * number("MINUTES"));
    println!("{} inputs, and none panics", search(number("SEED"), |_| Instant::now() < end));
}
