//! A diagnostic as the terminal shows it.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use crate::{Diagnostic, Files, Severity, SourceFile, Span};

/// Lays out `diagnostic` with its source lines, labels, notes and hint.
pub fn render(diagnostic: &Diagnostic, files: &Files, colour: bool) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Hint => Level::INFO.with_name("hint"),
    };
    let mut group = Group::with_title(level.primary_title(&diagnostic.message).id(diagnostic.code));
    let own_label = diagnostic.labels.iter().find(|label| label.span == diagnostic.span);
    let mut marks = vec![(diagnostic.span, AnnotationKind::Primary, own_label.map(|label| label.message.as_str()))];
    let others = diagnostic.labels.iter().filter(|label| label.span != diagnostic.span);
    marks.extend(others.map(|label| (label.span, AnnotationKind::Context, Some(label.message.as_str()))));

    let mut shown = Vec::new();
    for (span, ..) in &marks {
        if shown.contains(&span.file) {
            continue;
        }
        shown.push(span.file);
        if let Some(file) = files.get(span.file) {
            let here: Vec<Mark<'_>> = marks.iter().filter(|mark| mark.0.file == span.file).copied().collect();
            group = group.element(snippet(diagnostic, &file, &here));
        }
    }
    group = group.elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)));
    group = group.elements(diagnostic.hint.iter().map(|hint| Level::HELP.with_name("hint").message(hint)));
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[group])
}

type Mark<'a> = (Span, AnnotationKind, Option<&'a str>);

/// The lines of `file` from the first mark to the last. Only these are copied, so a message costs the same in any file.
fn snippet<'a>(diagnostic: &Diagnostic, file: &SourceFile, marks: &[Mark<'a>]) -> Snippet<'a, Annotation<'a>> {
    let text = file.text();
    let clamp = |span: Span| -> Range<usize> {
        text.floor_char_boundary(span.range.start().into())..text.floor_char_boundary(span.range.end().into())
    };
    let mut first = marks.iter().map(|mark| file.line_of(mark.0.range.start())).min().unwrap_or(0);
    let last = marks.iter().map(|mark| file.line_of(mark.0.range.end())).max().unwrap_or(0);
    let mut number = first + 1;
    let mut path = file.path().display().to_string();
    if let Some(mark) = diagnostic.shown_at.as_ref().filter(|_| file.id() == diagnostic.span.file) {
        // Lines above the marked one may lie under another numbering, so they are left out.
        first = file.line_of(diagnostic.span.range.start());
        number = mark.line as usize;
        path = mark.file.clone().unwrap_or(path);
    }
    let start = usize::from(file.line_range(first).start());
    let end = usize::from(file.line_range(last).end());
    let annotations = marks.iter().filter(|mark| clamp(mark.0).start >= start).map(|&(span, kind, label)| {
        let range = clamp(span);
        kind.span(range.start.min(end) - start..range.end.min(end) - start).label(label)
    });
    Snippet::source(with_line_feeds(&text[start..end])).line_start(number).path(path).annotations(annotations)
}

/// The layout library knows LF and CRLF only. A lone CR becomes LF, which keeps every offset.
fn with_line_feeds(text: &str) -> String {
    let followed = text.chars().zip(text.chars().skip(1).chain([' ']));
    followed.map(|(c, next)| if c == '\r' && next != '\n' { '\n' } else { c }).collect()
}

#[cfg(test)]
mod tests {
    use text_size::TextRange;

    use super::*;

    #[test]
    fn a_message_shows_its_line_labels_and_hint() {
        let files = Files::default();
        let file = files.built_in("a.sis", "// шаг\rx := 1;\rx := 2");
        let at = |start: u32| file.span(TextRange::at(start.into(), 1.into()));
        let diagnostic = Diagnostic::error("defined-twice", at(18), "`x` already has a value")
            .label(at(10), "it got that value here")
            .hint("give the second value a name of its own");
        let expected = "\
error[defined-twice]: `x` already has a value
 --> a.sis:3:1
  |
2 | x := 1;
  | - it got that value here
3 | x := 2
  | ^
  |
  = hint: give the second value a name of its own";
        assert_eq!(render(&diagnostic, &files, false), expected);
    }
}
