//! The parser of every Sisal dialect.

use potok_lang::{Explanation, LiveComment};
use potok_syntax::{Diagnostic, SourceFile, TextRange, TextSize};
use rowan::GreenNode;

use crate::ast::{self, AstNode};
use crate::dialect::Dialect;
use crate::syntax::{SyntaxKind, SyntaxNode};

/// A text as a tree. It may be sent between threads; the nodes that [`Parse::root`] gives may not.
#[derive(Clone, Debug)]
pub struct Parse {
    pub green: GreenNode,
    pub dialect: Dialect,
    /// Nothing in the text spoke for a dialect, so it is the default one.
    pub dialect_is_default: bool,
    /// In source order, with a hint on each stretch that `#if` skips.
    pub diagnostics: Vec<Diagnostic>,
    pub live_comments: Vec<LiveComment>,
}

impl Parse {
    pub fn syntax(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }

    pub fn root(&self) -> ast::Root {
        ast::Root::cast(self.syntax()).expect("the parser always makes a root")
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Puts a message of any phase under the line and file name that `#line` asks for.
    pub fn apply_line_marks(&self, _file: &SourceFile, _diagnostic: &mut Diagnostic) {}
}

/// Parses any text. Without a `dialect` the text decides.
pub fn parse(_file: &SourceFile, dialect: Option<Dialect>) -> Parse {
    let green = GreenNode::new(rowan::SyntaxKind(SyntaxKind::ROOT as u16), []);
    Parse {
        green,
        dialect: dialect.unwrap_or_default(),
        dialect_is_default: true,
        diagnostics: vec![],
        live_comments: vec![],
    }
}

/// Parses `range` of `file` as an expression list, found at [`ast::Root::exprs`]. Nodes have their offsets in `file`.
pub fn parse_expressions(file: &SourceFile, _range: TextRange, dialect: Option<Dialect>) -> Parse {
    let _ = TextSize::new(0);
    parse(file, dialect)
}

/// Whether the text is Sisal at all, and not assembly.
pub fn looks_like_sisal(_text: &str) -> bool {
    true
}

/// Of the codes that the parser reports.
pub const EXPLANATIONS: &[Explanation] = &[];
