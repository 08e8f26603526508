//! Names for the parts of a diagram. They are made of the program's names and of paths, never of offsets, so spacing,
//! comments and edits elsewhere leave them unchanged.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

macro_rules! text_key {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(Arc<str>);

        impl $name {
            pub fn new(text: impl Into<Arc<str>>) -> $name {
                $name(text.into())
            }

            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }
    };
}

text_key! {
    /// Unique in a file: a function's name, with more where names repeat.
    CanvasKey
}

text_key! {
    /// Unique on a canvas.
    NodeKey
}

text_key! {
    /// Unique on a canvas. The default is the canvas's outermost section.
    SectionKey
}

/// Unique on a canvas. The ports of a section belong to its frame.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PortKey {
    pub node: NodeKey,
    /// Unique among the node's ports of both directions.
    pub name: Arc<str>,
}

impl fmt::Display for PortKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.node, self.name)
    }
}

/// All that a diagram depends on besides the text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct View {
    pub canvas: CanvasKey,
    /// The formulas that are drawn as their operators; see [`Fold`](super::Fold).
    pub opened: BTreeSet<NodeKey>,
}

impl View {
    pub fn new(canvas: CanvasKey) -> View {
        View { canvas, opened: BTreeSet::new() }
    }
}
