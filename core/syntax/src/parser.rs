//! What every language's parser is built on.

/// A language's kinds of tokens and nodes.
pub trait Kind: Copy + Eq {
    const EOF: Self;
    /// The node that holds text which was skipped.
    const ERROR: Self;

    fn raw(self) -> rowan::SyntaxKind;
}
