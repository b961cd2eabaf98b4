use super::*;

fn parsed(text: &str) -> Dockerfile {
    parse(FileId::ROOT, &Text::decode(text.as_bytes()))
}

fn texts(text: &str) -> Vec<String> {
    parsed(text).instructions.iter().map(|instruction| instruction.line.to_string()).collect()
}

fn only(text: &str) -> InstructionKind {
    let file = parsed(text);
    assert!(file.errors.is_empty(), "{:?}", file.errors);
    file.instructions[0].kind.clone()
}

#[test]
fn continuations_skip_comments_and_empty_lines() {
    assert_eq!(texts("RUN a \\ \t\n  # note\n\n b\\\\\nRUN c \\"), ["RUN a  b\\\\", "RUN c"]);
    assert_eq!(texts("# escape=`\nRUN a `\n b\\\nRUN c"), ["RUN a  b\\", "RUN c"]);
}

#[test]
fn a_directive_counts_only_at_the_top() {
    for (top, escape) in
        [("# ESCAPE = `", '`'), ("# x\n# escape=`", '\\'), ("\n# escape=`", '\\'), ("#!/bin/sh\n# escape=`", '\\')]
    {
        assert_eq!(parsed(&format!("{top}\nFROM a")).directives.escape, escape, "{top}");
    }
    assert!(parsed("#!/bin/sh\n# check=error=true\nFROM a").directives.checks.error);
}

#[test]
fn heredoc_bodies_are_no_instructions() {
    let run = parsed("RUN a <<-'A' 3<< B\n\tFROM x\n\tA\n# kept\nB\nRUN b").instructions.remove(0);
    let heredocs = Vec::from_iter(
        run.heredocs
            .iter()
            .map(|each| (each.marker.name.as_str(), each.content(false).to_string(), each.marker.expands)),
    );
    assert_eq!(heredocs, [("A", "FROM x\n".into(), false), ("B", "# kept\n".into(), true)]);
    assert_eq!(texts("RUN echo '<<A' <<<b\nRUN [\"<<C\"]\nENV D=<<D").len(), 3);
}

#[test]
fn import_flags_keep_their_quotes_for_expansion() {
    let InstructionKind::From(base) = only(r#"FROM --build-arg=A="it's" --build-arg='B=$x y' --build-arg=C "./a b""#)
    else {
        panic!("not a FROM")
    };
    let args = Vec::from_iter(base.import.parameters.iter().map(|arg| (arg.name.as_str(), arg.value.as_deref())));
    assert_eq!(args, [("A", Some("\"it's\"")), ("B", Some("'$x y'")), ("C", None)]);
    assert_eq!(base.base.as_str(), "\"./a b\"");
}

#[test]
fn every_mistake_is_reported_with_its_cause() {
    let mistakes = [
        ("RUNN a", "unknown instruction `RUNN` (did you mean `RUN`?)"),
        ("COPY --form=a b c", "COPY has no flag `--form` (did you mean `--from`?)"),
        ("COPY --link=maybe a b", "`--link` is true or false, not `maybe`"),
        ("COPY --chown a b", "the flag needs a value: write --chown=…"),
        ("ADD --link --link a b", "the flag `--link` is given twice"),
        ("COPY a", "COPY needs a source and a destination (`.` is the working directory)"),
        ("ENV a=1 b", "`b` is not of the form KEY=VALUE (put a value with spaces in quotes)"),
        ("CMD [1]", "a JSON array here holds only strings, and 1 is not one"),
        ("RUN --network=hots a", "the network is one of default, none, host, not `hots` (did you mean `host`?)"),
        ("HEALTHCHECK --timeout=5 CMD a", "`--timeout` is a duration of at least 1ms, such as 30s or 1m30s, not `5`"),
        ("ONBUILD FROM a", "FROM can't be an ONBUILD trigger"),
        ("INCLUDE a b", "INCLUDE needs one file (put a path with spaces in quotes, and flags before it)"),
    ];
    let file = parsed(&mistakes.map(|(line, _)| line).join("\n"));
    assert_eq!(Vec::from_iter(file.errors.iter().map(Diagnostic::summary)), mistakes.map(|(_, message)| message));
}

#[test]
fn a_trigger_is_plain_dockerfile() {
    for trigger in ["INCLUDE a", "MERGE a", "COPY --from=./a b c", "RUN --mount=from=/a,target=b c", "ADD --from=a b c"]
    {
        assert!(
            parsed(&format!("ONBUILD {trigger}")).errors[0].message.contains("can't hold a reference"),
            "{trigger}"
        );
    }
}

#[test]
fn an_instruction_with_a_mistake_keeps_its_parts() {
    let file = parsed("FROM --platfrom=x alpine AS build");
    let from = &file.instructions[0];
    assert!(from.has_mistake);
    assert_eq!((Vec::from_iter(from.flags()), from.arguments()), (vec!["--platfrom=x"], "alpine AS build"));
    assert!(matches!(&from.kind, InstructionKind::From(from) if from.stage_name().unwrap() == "build"));
}

#[test]
fn a_word_that_is_cut_or_quoted_knows_where_each_part_stands() {
    let text = "COPY --chown=\"a b\":$G\\\n  # note\nID [\"\\u00e9$X\", \"d\"]";
    let InstructionKind::Copy(copy) = only(text) else { panic!("not a COPY") };
    let (chown, source) = (copy.chown.unwrap(), &copy.sources[0]);
    assert_eq!((chown.as_str(), source.as_str()), ("a b:$GID", "é$X"));
    let written = |word: &Word, part: std::ops::Range<usize>| &text[word.span_of(&word[part]).bytes()];
    assert_eq!((written(&chown, 2..3), written(&chown, 6..8)), ("b", "ID"));
    assert_eq!((written(source, 0..2), written(source, 2..4)), ("\\u00e9", "$X"));
}

#[test]
fn many_flags_without_a_value_are_one_quick_mistake() {
    let file = parsed(&format!("COPY {}a b", "--exclude ".repeat(100_000)));
    let messages = Vec::from_iter(file.errors.iter().map(Diagnostic::summary));
    assert_eq!(messages, ["the flag needs a value: write --exclude=…"]);
}

#[test]
fn mistakes_in_directives_count_towards_the_limit_of_errors() {
    let file = parsed(&("# escape=`\n".repeat(2000) + &"NOTHING\n".repeat(2000)));
    assert_eq!(file.errors.len(), 1001);
    assert_eq!(file.errors[1000].message, "past the limit of 1,000 errors in one file");
}

#[test]
fn the_keys_of_an_env_file_share_the_comments_of_its_include() {
    let include = parsed("# A is a key\nINCLUDE_ARGS ./.env").instructions.remove(0);
    let key = Instruction::standing_for("ARG", InstructionKind::Arg(Vec::new()), &include);
    assert_eq!(key.description("A"), Some("is a key"));
    assert!(Rc::ptr_eq(&key.comments, &include.comments));
}
