//! What a person does to a diagram, and what comes of it.

use std::fmt;

use potok_syntax::TextEdit;

use super::{NodeKey, PortKey, SectionKey, View};

/// One step of the undo history.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gesture {
    /// Feeds the input `to` from the output `from`, in place of what fed it.
    Connect {
        from: PortKey,
        to: PortKey,
    },
    /// Leaves a literal on this input. What fed it stays on the canvas.
    Disconnect {
        input: PortKey,
    },
    /// Takes the wire off the input `from` and puts it on the input `to`.
    MoveWire {
        from: PortKey,
        to: PortKey,
    },
    /// Adds the [`PaletteItem`] with this id.
    Add {
        item: String,
        section: SectionKey,
        attach: Option<Attachment>,
    },
    /// Puts a node that is already there into the wire that ends at `input`.
    Splice {
        node: NodeKey,
        input: PortKey,
    },
    /// Moves nodes into another section, where they were dropped.
    MoveInto {
        nodes: Vec<NodeKey>,
        section: SectionKey,
    },
    /// Writes a literal, or any expression, on an input.
    SetValue {
        input: PortKey,
        text: String,
    },
    /// Replaces [`Node::text`](super::Node::text), or the text of a note.
    SetText {
        node: NodeKey,
        text: String,
    },
    /// Replaces [`Node::name`](super::Node::name), wherever the name is used.
    Rename {
        node: NodeKey,
        name: String,
    },
    /// Deletes nodes and notes. Inputs that the nodes fed get literals, and what fed them stays.
    Delete {
        nodes: Vec<NodeKey>,
    },
    Duplicate {
        nodes: Vec<NodeKey>,
    },
    /// Adds source text, such as [`copy`](super::GraphFeatures::copy) gives.
    Paste {
        text: String,
        section: SectionKey,
    },
    /// Does the [`Action`] with this id that was offered for these nodes, with one answer for each of its prompts.
    Act {
        action: String,
        nodes: Vec<NodeKey>,
        answers: Vec<String>,
    },
    /// Writes one argument of the sample call, and the call itself if there is none.
    SetSample {
        parameter: NodeKey,
        text: String,
    },
    /// Adds a function to the file, which may be empty; the view may name no canvas. An empty name picks a fresh one.
    NewCanvas {
        name: String,
    },
}

/// How a new node is wired at once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Attachment {
    /// A wire from this input or output was dropped on empty canvas.
    Port(PortKey),
    /// The node was dropped on the wire that ends at this input.
    Wire(PortKey),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Change {
    /// To the analysed file.
    pub edits: Vec<TextEdit>,
    /// What to show afterwards. Its canvas is another after a rename or a new function, and operators that were in
    /// sight stay open.
    pub view: View,
    /// The nodes to place and select, by their keys afterwards.
    pub created: Vec<NodeKey>,
    /// The nodes whose keys change, as (before, after), so that positions and the selection can follow. All pairs apply
    /// at once.
    pub rekeyed: Vec<(NodeKey, NodeKey)>,
}

/// Why a gesture does nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub kind: RefusalKind,
    /// For the person, as a diagnostic's message is.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RefusalKind {
    Type,
    Cycle,
    Scope,
    /// Typed text is not what is needed there, or the text around has a syntax error.
    Syntax,
    Other,
}

impl Refusal {
    pub fn new(kind: RefusalKind, message: impl Into<String>) -> Refusal {
        Refusal { kind, message: message.into() }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Refusal {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PaletteItem {
    pub id: String,
    pub title: String,
    /// The heading that it is listed under. Items of one group are adjacent.
    pub group: String,
    /// A signature or a few words. A search looks here too.
    pub detail: String,
}

/// An entry of a context menu.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Action {
    pub id: String,
    pub title: String,
    /// What to ask first. Mostly nothing.
    pub prompts: Vec<Prompt>,
}

/// A line of text to ask for. A missing answer means `initial`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prompt {
    pub label: String,
    pub initial: String,
    /// Answers to offer; others may be typed.
    pub choices: Vec<String>,
}
