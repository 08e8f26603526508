//! Typed views of the syntax tree.
//!
//! Any text has a tree, so any part of a node may be absent; the parser has then reported it. A node's range runs
//! from its first token to its last: comments and pragmas before it belong to an ancestor.

pub use rowan::ast::AstNode;

use crate::syntax::{SisalSyntax, SyntaxKind, SyntaxNode, SyntaxToken};

/// Declares node types. An accessor is `name: how(arguments) -> Type`, where `how` is a function of this module.
macro_rules! nodes {
    ($(
        $(#[$doc:meta])*
        $name:ident = $kind:ident { $($(#[$part_doc:meta])* $part:ident: $how:ident($($arg:expr),*) -> $ty:ty;)* }
    )*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub struct $name(SyntaxNode);

        impl AstNode for $name {
            type Language = SisalSyntax;

            fn can_cast(kind: SyntaxKind) -> bool {
                kind == SyntaxKind::$kind
            }

            fn cast(node: SyntaxNode) -> Option<Self> {
                Self::can_cast(node.kind()).then_some(Self(node))
            }

            fn syntax(&self) -> &SyntaxNode {
                &self.0
            }
        }

        impl $name {
            $($(#[$part_doc])* pub fn $part(&self) -> $ty { $how(&self.0 $(, $arg)*) })*
        }
    )*};
}

/// Declares a choice among node types.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($variant:ident($node:ident) = $kind:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $($variant($node),)* }

        impl AstNode for $name {
            type Language = SisalSyntax;

            fn can_cast(kind: SyntaxKind) -> bool {
                matches!(kind, $(SyntaxKind::$kind)|*)
            }

            fn cast(node: SyntaxNode) -> Option<Self> {
                match node.kind() {
                    $(SyntaxKind::$kind => $node::cast(node).map(Self::$variant),)*
                    _ => None,
                }
            }

            fn syntax(&self) -> &SyntaxNode {
                match self { $(Self::$variant(node) => node.syntax(),)* }
            }
        }
    };
}

mod exprs;
mod items;
mod loops;
mod trivia;
mod types;

pub use exprs::*;
pub use items::*;
pub use loops::*;
pub use trivia::*;
pub use types::*;

pub use rowan::ast::AstChildren as Children;

/// What every node type has.
pub trait Node: AstNode<Language = SisalSyntax> {
    fn range(&self) -> potok_syntax::TextRange {
        self.syntax().text_range()
    }

    /// The node's own first token of this kind.
    fn token(&self, kind: SyntaxKind) -> Option<SyntaxToken> {
        token(self.syntax(), &[kind])
    }
}

impl<N: AstNode<Language = SisalSyntax>> Node for N {}

fn child<N: Node>(node: &SyntaxNode) -> Option<N> {
    node.children().find_map(N::cast)
}

fn children<N: Node>(node: &SyntaxNode) -> Children<N> {
    rowan::ast::support::children(node)
}

fn tokens(node: &SyntaxNode, kinds: &'static [SyntaxKind]) -> impl Iterator<Item = SyntaxToken> + use<> {
    node.children_with_tokens().filter_map(|element| element.into_token()).filter(|token| kinds.contains(&token.kind()))
}

fn token(node: &SyntaxNode, kinds: &[SyntaxKind]) -> Option<SyntaxToken> {
    node.children_with_tokens().filter_map(|element| element.into_token()).find(|token| kinds.contains(&token.kind()))
}

fn has(node: &SyntaxNode, kind: SyntaxKind) -> bool {
    node.green().children().any(|child| child.kind() == rowan::SyntaxKind(kind as u16))
}

/// The first `N` after exactly `count` of the node's own `separators`.
fn section<N: Node>(node: &SyntaxNode, separators: &[SyntaxKind], count: usize) -> Option<N> {
    let mut seen = 0;
    node.children_with_tokens().find_map(|element| {
        seen += usize::from(separators.contains(&element.kind()));
        element.into_node().filter(|_| seen == count).and_then(N::cast)
    })
}

fn before<N: Node>(node: &SyntaxNode, separator: SyntaxKind) -> Option<N> {
    section(node, &[separator], 0)
}

fn after<N: Node>(node: &SyntaxNode, separator: SyntaxKind) -> Option<N> {
    section(node, &[separator], 1)
}
