import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";

const require = createRequire(import.meta.url);
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

// VS Code brings the real one. This one shows where it is used, and has a quote that may stay open.
const shell = {
  scopeName: "source.shell",
  patterns: [
    { match: "\\becho\\b", name: "support.function.shell" },
    { begin: '"', end: '"', name: "string.quoted.double.shell" },
  ],
  repository: { command_statement: { match: "\\bapt\\b", name: "entity.name.command.shell" } },
};

await oniguruma.loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) =>
    scope === "source.shell" ? shell : require("../syntaxes/dockerfile-x.tmLanguage.json"),
}).loadGrammar("source.dockerfile-x");

/**
 * The pieces of `text` whose innermost scope starts with `scope`.
 * @type {(text: string, scope: string) => string[]}
 */
function coloured(text, scope) {
  const pieces = [];
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    for (const token of tokens.filter((token) => token.scopes.at(-1).startsWith(scope))) {
      pieces.push(line.slice(token.startIndex, token.endIndex));
    }
  }
  return pieces;
}

test("our instructions and flags are coloured", () => {
  const text = "include_envs --optional app\nMERGE a\nENV --from=a B\nCMD --expand []\nCOPY --context=. a b";
  assert.deepEqual(coloured(text, "keyword.control"), ["include_envs", "MERGE", "ENV", "CMD", "COPY"]);
  assert.deepEqual(coloured(text, "variable.parameter"), ["--optional", "--from", "--expand", "--context"]);
});

test("a reference is a string, and its stage is no comment", () => {
  const text =
    "FROM ./lib#build AS app\nINCLUDE stage://plan/x\nRUN --mount=context=./src,target=/s a\nCOPY --from=/b . .";
  assert.deepEqual(coloured(text, "string.unquoted.reference"), ["./lib", "#", "stage://plan/x", "./src", "/b"]);
  assert.deepEqual(coloured(text, "entity.name.type.stage"), ["build", "app"]);
  assert.deepEqual(coloured(text, "comment"), []);
});

test("a command is shell, also after a comment among its lines", () => {
  const text = "RUN --network=none echo \\\n  # note\n\n  user && echo --b\nUSER echo";
  assert.deepEqual(coloured(text, "support.function.shell"), ["echo", "echo"]);
  assert.deepEqual(coloured(text, "keyword.control"), ["RUN", "USER"]);
  assert.deepEqual(coloured(text, "comment"), ["  # note"]);
});

test("a continued line starts with a program only after an operator, and has no flag of RUN", () => {
  const text = "RUN --network=none apt \\\n  --yes apt && \\\n  apt \\\n  apt\nUSER apt";
  assert.deepEqual(coloured(text, "entity.name.command"), ["apt", "apt"]);
  assert.deepEqual(coloured(text, "variable.parameter"), ["--network"]);
  assert.deepEqual(coloured(text, "keyword.control"), ["RUN", "USER"]);
});

test("a heredoc is shell where a shell runs it, and holds no instruction", () => {
  for (const opening of ["RUN <<EOF", "RUN --network=none \\\n  <<-'EOF'", "RUN bash -e <<EOF", "RUN <<EOF bash"]) {
    const text = `${opening}\necho 1\nFROM a\nEOF\nUSER echo`;
    assert.deepEqual(coloured(text, "support.function.shell"), ["echo"], opening);
    assert.deepEqual(coloured(text, "keyword.control"), ["RUN", "USER"], opening);
  }
  for (const opening of ["COPY <<EOF /a", "RUN python3 <<EOF", "RUN <<EOF\n#!/usr/bin/env python3"]) {
    const text = `${opening}\necho 1\nFROM a\nEOF\nUSER echo`;
    assert.deepEqual(coloured(text, "support.function.shell"), [], opening);
    assert.deepEqual(coloured(text, "keyword.control").slice(1), ["USER"], opening);
  }
});

test("a quote that stays open ends with its instruction", () => {
  for (const broken of ['RUN echo "a', 'RUN <<EOF\necho "a\nEOF', 'ENV A="b', 'RUN ["a']) {
    assert.equal(coloured(`${broken}\nUSER a`, "keyword.control").at(-1), "USER", broken);
  }
});
