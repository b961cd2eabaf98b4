//! An instruction as a row of tokens that tile its lines, for tools that write it again.

use super::split::{at_blanks, outside_quotes};
use super::{Instruction, InstructionKind};
use crate::base::text::Span;

/// What a stretch of an instruction's lines is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    Keyword,
    /// A continuation may cut one flag into several tokens, as it may any word.
    Flag,
    Argument,
    /// The `--` that ends the flags.
    EndOfFlags,
    Space,
    /// An escape character that ends a line.
    Continuation,
    /// A comment among continued lines.
    Comment,
    LineBreak,
    HeredocBody,
    HeredocEnd,
}

/// A stretch of an instruction's lines.
#[derive(Debug, Clone, Copy)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

/// `content` is the text of the instruction's file.
pub fn tokens(instruction: &Instruction, content: &str) -> Vec<Token> {
    let lines = instruction.span;
    let mut tokens = Vec::new();
    let mut done = lines.start();
    for token in meaningful_tokens(instruction) {
        push_trivia(&mut tokens, Span::new(lines.file, done..token.span.start()), content);
        tokens.push(token);
        done = token.span.end();
    }
    push_trivia(&mut tokens, Span::new(lines.file, done..lines.end()), content);
    tokens
}

fn meaningful_tokens(instruction: &Instruction) -> Vec<Token> {
    let mut parts = vec![(TokenKind::Keyword, instruction.keyword())];
    parts.extend(instruction.flags().map(|flag| (TokenKind::Flag, flag)));
    let arguments = match instruction.kind {
        InstructionKind::Copy(_) | InstructionKind::Expose(_) | InstructionKind::Volume(_) => {
            at_blanks(instruction.arguments()).collect()
        }
        _ => outside_quotes(instruction.arguments(), instruction.syntax.escape()),
    };
    parts.extend(arguments.into_iter().map(|argument| (TokenKind::Argument, argument)));

    let mut tokens = Vec::new();
    for (kind, part) in parts {
        if !part.is_empty() {
            tokens.extend(instruction.line.spans_of(part).into_iter().map(|span| Token { kind, span }));
        }
    }
    for heredoc in &instruction.heredocs {
        if !heredoc.body.is_empty() {
            // In one that never ends, the body's last line break lies outside the instruction.
            let body = heredoc.body.span();
            let span = Span::new(body.file, body.start()..body.end().min(instruction.span.end()));
            tokens.push(Token { kind: TokenKind::HeredocBody, span });
        }
        tokens.extend(heredoc.end.map(|span| Token { kind: TokenKind::HeredocEnd, span }));
    }
    tokens
}

fn push_trivia(tokens: &mut Vec<Token>, gap: Span, content: &str) {
    let mut start = gap.start();
    while start < gap.end() {
        let (kind, length) = first_trivia(&content[start..gap.end()]);
        tokens.push(Token { kind, span: Span::new(gap.file, start..start + length) });
        start += length;
    }
}

fn first_trivia(gap: &str) -> (TokenKind, usize) {
    let line = gap.split('\n').next().unwrap_or_default();
    let text = if line.len() < gap.len() { line.trim_end_matches('\r') } else { line };
    match text.chars().next() {
        None => (TokenKind::LineBreak, line.len() + 1),
        Some('#') => (TokenKind::Comment, text.len()),
        Some('-') => (TokenKind::EndOfFlags, 1),
        Some(first) if first.is_whitespace() => (TokenKind::Space, text.len() - text.trim_start().len()),
        Some(escape) => (TokenKind::Continuation, escape.len_utf8()),
    }
}
