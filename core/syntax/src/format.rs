//! What every language's formatter is built on.
//!
//! A [`Style`] says what stands between each two children of a node. The rest is done here: comments, blank lines,
//! indentation, long lines and line ends. The author's line breaks stay wherever the style allows one.
//!
//! Invariant: only white space changes, and a formatted text needs no edits.

mod flatten;
mod lines;
#[cfg(test)]
mod tests;

use rowan::{Language, NodeOrToken, SyntaxElement, SyntaxNode, WalkEvent};
use text_size::{TextRange, TextSize};

use crate::{Diagnostic, SourceFile, TextEdit, apply_edits};

/// A language's standard layout.
pub trait Style {
    type Language: Language;
    /// Spaces for each level.
    const INDENT: usize = 2;
    /// Code that goes past this column is broken, if a gap allows it.
    const WIDTH: usize = 120;

    /// Asked of tokens and of nodes. A node that is not [`Role::Code`] is kept whole, as one token would be.
    fn role(&self, kind: <Self::Language as Language>::Kind) -> Role;

    /// What stands between two children of `parent`. Comments and empty nodes do not count as children.
    fn gap(
        &self,
        parent: &SyntaxNode<Self::Language>,
        left: &SyntaxElement<Self::Language>,
        right: &SyntaxElement<Self::Language>,
    ) -> Gap;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Code,
    /// White space, line ends included.
    Space,
    /// It stays at the end of its line, or on a line of its own, as it was written.
    Comment,
    /// Like a comment, but never indented.
    Directive,
    /// Like a comment, and the white space before it is kept too.
    Verbatim,
}

/// When a gap ends the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Break {
    /// The lines are joined, unless a comment is in the way.
    Never,
    /// Only if it does already.
    Kept,
    /// If it does already, or the line is too long.
    Fill,
    /// If the parent takes more than one line, or is too long for one. So a block is laid out all one way.
    Together,
    Always,
    /// Always, with an empty line.
    Blank,
}

/// Where the text goes on after a break. Levels count from the line on which the parent begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Indent {
    Levels(usize),
    Hanging,
}

/// Built as in `Gap::SPACE.breaks(Break::Together).indent(1)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gap {
    space: bool,
    breaks: Break,
    indent: Indent,
}

impl Gap {
    /// Nothing, and no break.
    pub const TIGHT: Gap = Gap { space: false, breaks: Break::Never, indent: Indent::Levels(1) };
    /// One space, and no break.
    pub const SPACE: Gap = Gap { space: true, ..Gap::TIGHT };

    pub const fn breaks(self, breaks: Break) -> Gap {
        Gap { breaks, ..self }
    }

    /// After a break the text stands this many levels deeper than the line on which the parent begins. Default: 1.
    pub const fn indent(self, levels: usize) -> Gap {
        Gap { indent: Indent::Levels(levels), ..self }
    }

    /// For a list without brackets: under its first member if that begins a line, else one level deeper.
    pub const fn hanging(self) -> Gap {
        Gap { indent: Indent::Hanging, ..self }
    }

    /// The same, with a space: for tokens that would run into one.
    pub const fn spaced(self) -> Gap {
        Gap { space: true, ..self }
    }
}

/// The smallest edits that give `file` the layout of `style`. The caller has refused a file with syntax errors.
///
/// The new text goes through `parse`, and is refused if its tree is not that of `root`. So a fault in a style cannot
/// change a program.
pub fn format<S: Style>(
    style: &S,
    file: &SourceFile,
    root: &SyntaxNode<S::Language>,
    parse: impl FnOnce(&SourceFile) -> SyntaxNode<S::Language>,
) -> Result<Vec<TextEdit>, Vec<Diagnostic>> {
    let edits = lines::edits(file.text(), flatten::flatten(style, file.text(), root), S::INDENT, S::WIDTH);
    if edits.is_empty() {
        return Ok(edits);
    }
    let text = apply_edits(file.text(), &edits).unwrap_or_default();
    match first_difference(style, root, &parse(&file.with_text(&text))) {
        None => Ok(edits),
        Some(at) => {
            let message = "the standard layout would change how this is read, so the file is left as it is";
            Err(vec![Diagnostic::error("internal-error", file.span(TextRange::empty(at)), message)])
        }
    }
}

/// Where in `old` the trees first differ in more than white space.
fn first_difference<S: Style>(
    style: &S,
    old: &SyntaxNode<S::Language>,
    new: &SyntaxNode<S::Language>,
) -> Option<TextSize> {
    let walk = |root: &SyntaxNode<S::Language>| {
        root.preorder_with_tokens().filter(|event| match event {
            WalkEvent::Enter(element) => style.role(element.kind()) != Role::Space,
            WalkEvent::Leave(element) => element.as_node().is_some(),
        })
    };
    let mut new = walk(new);
    walk(old).find_map(|event| {
        let is_same = match (&event, new.next()) {
            (WalkEvent::Enter(NodeOrToken::Token(old)), Some(WalkEvent::Enter(NodeOrToken::Token(new)))) => {
                old.kind() == new.kind() && old.text().trim_end() == new.text().trim_end()
            }
            (WalkEvent::Enter(old), Some(WalkEvent::Enter(new))) => old.kind() == new.kind(),
            (WalkEvent::Leave(_), Some(WalkEvent::Leave(_))) => true,
            _ => false,
        };
        let (WalkEvent::Enter(element) | WalkEvent::Leave(element)) = event;
        (!is_same).then(|| element.text_range().start())
    })
}
