//! Declares a language's kinds of tokens and nodes to rowan.

/// Defines `SyntaxKind` with the given variants, the rowan language of the given name, and its `SyntaxNode`,
/// `SyntaxToken` and `SyntaxElement`. The caller adds `SyntaxKind::is_trivia`, and has `EOF` and `ERROR` among the kinds.
/// The grammar sees neither trivia nor the kinds listed as `hidden`.
#[macro_export]
macro_rules! syntax_kinds {
    ($language:ident $(hidden $hidden:ident)* { $($(#[$doc:meta])* $kind:ident)* }) => {
        pub type SyntaxNode = rowan::SyntaxNode<$language>;
        pub type SyntaxToken = rowan::SyntaxToken<$language>;
        pub type SyntaxElement = rowan::SyntaxElement<$language>;

        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $language {}

        impl rowan::Language for $language {
            type Kind = SyntaxKind;

            fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
                SyntaxKind::ALL[usize::from(raw.0)]
            }

            fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
                $crate::parser::Kind::raw(kind)
            }
        }

        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u16)]
        pub enum SyntaxKind { $($(#[$doc])* $kind,)* }

        impl SyntaxKind {
            pub const ALL: &[SyntaxKind] = &[$(Self::$kind,)*];
        }

        impl $crate::parser::Kind for SyntaxKind {
            const EOF: SyntaxKind = SyntaxKind::EOF;
            const ERROR: SyntaxKind = SyntaxKind::ERROR;

            fn raw(self) -> rowan::SyntaxKind {
                rowan::SyntaxKind(self as u16)
            }

            fn is_hidden(self) -> bool {
                self.is_trivia() $(|| self == SyntaxKind::$hidden)*
            }
        }
    };
}
