//! A message with its source lines marked.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::Message;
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
    // Unlike titles and source lines, these are written as they are.
    let inert = |text: &str| text.replace(char::is_control, "\u{fffd}");
    let notes = message.notes().into_iter().map(|note| Level::NOTE.message(inert(&note)));
    let group = group.elements(notes).elements(diagnostic.hint.iter().map(|hint| Level::HELP.message(inert(hint))));
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    // The renderer makes text of the control characters of ASCII, but not of these.
    renderer.render(&[group]).replace(|c| ('\u{80}'..='\u{9f}').contains(&c), "\u{fffd}") + "\n\n"
}
