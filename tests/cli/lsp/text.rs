//! Symbols, folding, semantic tokens and formatting.

use serde_json::{Value, json};

use super::editor::{Editor, edited, list, offset};
use crate::project::Project;

const TEXT: &str = "# One,\n# two.\nARG A=1\nFROM ./é😀#s AS app\nINCLUDE --optional x\nRUN <<E\necho $A\nE\nFROM app\nENV B=1 \\\n  C=2\n";

#[test]
fn the_outline_has_stages_with_their_variables_and_includes() {
    let capabilities = json!({ "textDocument": { "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } } });
    let mut editor = Editor::with(Project::with_root(TEXT), json!(null), capabilities);
    let names = |symbols: &Value| Vec::from_iter(list(symbols).iter().map(|symbol| symbol["name"].clone()));
    let symbols = editor.about("documentSymbol", "Dockerfile");
    assert_eq!(names(&symbols), ["A", "app", "#1"]);
    assert_eq!(
        (names(&symbols[1]["children"]), names(&symbols[2]["children"])),
        (vec![json!("x")], vec![json!("B"), json!("C")])
    );
    assert_eq!(symbols[1]["range"]["end"], json!({ "line": 7, "character": 1 }));

    let flat = Editor::new(&[("Dockerfile", TEXT)]).about("documentSymbol", "Dockerfile");
    assert_eq!((names(&flat).len(), &flat[2]["containerName"]), (6, &json!("app")));
}

#[test]
fn stages_long_instructions_and_comments_fold() {
    let folds = Editor::new(&[("Dockerfile", TEXT)]).about("foldingRange", "Dockerfile");
    let lines = list(&folds).iter().map(|fold| format!("{}-{}", fold["startLine"], fold["endLine"]));
    assert_eq!(Vec::from_iter(lines), ["0-1", "3-7", "5-7", "8-10", "9-10"]);
    assert_eq!(folds[0]["kind"], "comment");
}

#[test]
fn tokens_mark_our_syntax_and_leave_commands_to_the_grammar() {
    let text = TEXT.replace('\n', "\r\n");
    let data = Editor::new(&[("Dockerfile", &text)]).about("semanticTokens/full", "Dockerfile");
    let numbers = Vec::from_iter(list(&data["data"]).iter().map(|number| number.as_u64().unwrap()));
    let (mut line, mut character, mut tokens) = (0, 0, Vec::new());
    for token in numbers.chunks(5) {
        (line, character) = (line + token[0], token[1] + if token[0] == 0 { character } else { 0 });
        let [start, end] =
            [character, character + token[2]].map(|at| offset(&text, &json!({ "line": line, "character": at })));
        let kind = ["keyword", "flag", "stage", "variable", "path", "comment"][token[3] as usize];
        tokens.push(format!("{kind}({})", &text[start..end]));
    }
    assert_eq!(
        tokens.join(" "),
        "comment(# One,) comment(# two.) keyword(ARG) variable(A) keyword(FROM) path(./é😀#) stage(s) keyword(AS) \
         stage(app) keyword(INCLUDE) flag(--optional) path(x) keyword(RUN) variable(A) keyword(FROM) stage(app) \
         keyword(ENV) variable(B) variable(C)"
    );
}

#[test]
fn formatting_gives_what_fmt_gives() {
    let text = "from   ./é😀  as a\r\n\r\n\r\n  include   x\r\n";
    let mut editor = Editor::new(&[]);
    let formatted = edited(text, &editor.set("Dockerfile", text).about("formatting", "Dockerfile"));
    assert_ne!(formatted, text);
    assert_eq!(formatted, editor.project.run_with_stdin("fmt -", text).success());
    assert_eq!(editor.set("Dockerfile", "from x\nrun <<E\n").about("formatting", "Dockerfile"), json!(null));
}
