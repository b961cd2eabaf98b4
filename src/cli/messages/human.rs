//! A message with its source lines marked.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::message::Message;
use crate::base::diagnostic::Severity;

pub fn render(message: &Message, colour: bool) -> String {
    let diagnostic = &message.diagnostic;
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Advice => Level::INFO.with_name("advice"),
    };
    let mut group = Group::with_title(level.primary_title(&diagnostic.message).id(diagnostic.cause.code()));
    if let Some(place) = &message.place {
        let snippet = Snippet::source(&place.excerpt.text).line_start(place.lines.start as usize).path(&place.name);
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(place.excerpt.mark.clone())));
    }
    for note in message.notes() {
        group = group.element(Level::NOTE.message(without_controls(&note)));
    }
    if let Some(hint) = &diagnostic.hint {
        group = group.element(Level::HELP.message(without_controls(hint)));
    }
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    // The renderer makes text of the control characters of ASCII, but not of these.
    renderer.render(&[group]).replace(|c| ('\u{80}'..='\u{9f}').contains(&c), "\u{fffd}") + "\n\n"
}

/// The renderer writes notes and hints as they are, unlike titles and source lines.
fn without_controls(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
